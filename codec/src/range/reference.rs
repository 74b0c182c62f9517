//! The format, decoded with models that search and sum their counts one by one.
#![forbid(unsafe_code)]

use bitstomp_points::point;

use super::Corruption;
use crate::Decoded;
use crate::entropy::reference::{self, Reader, Result};

const WORD: u64 = 65_536;

/// Decodes a stream, with the same result as [`range::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> crate::entropy::Result<Decoded> {
    reference::decode(b'R', decode_body, stream, limit_bytes)
}

fn decode_body(body: &mut Reader, len_bytes: usize) -> Result<Vec<u8>> {
    let model = point!("model.kind", body.bits(8)? as u8);
    let setting = point!("model.setting", body.bits(8)? as u8);
    let decode_symbols = match model {
        0 => counted,
        1 => deferred,
        2 if setting / 16 > 0 && setting % 16 > 0 => two_rate,
        2 => return Err(Corruption::ZeroRate { rates: setting }),
        _ => return Err(Corruption::ReservedModel { model }),
    };
    let mut decoder = Decoder { body, value: 0, range: 1 };
    decoder.widen_to(WORD.pow(3))?;
    let out = decode_symbols(&mut decoder, setting, len_bytes)?;
    decoder.body.expect_end()?;
    if decoder.value != 0 {
        return Err(Corruption::LastState);
    }
    Ok(out)
}

/// The stream is one long fraction. `value` is how far it lies into the current `range`.
struct Decoder<'r, 'a> {
    body: &'r mut Reader<'a>,
    value: u64,
    range: u64,
}

impl Decoder<'_, '_> {
    fn widen_to(&mut self, min_range: u64) -> Result<()> {
        while self.range < min_range {
            self.value = self.value * WORD + u64::from(point!("word", self.body.bits(16)? as u16));
            self.range *= WORD;
        }
        Ok(())
    }

    /// Cuts the range into `total` units, deals them out by weight, and says who has the value.
    fn choose(&mut self, weights: &[u64], total: u64) -> Result<usize> {
        let unit = self.range / total;
        for (choice, weight) in weights.iter().enumerate() {
            if self.value < weight * unit {
                self.range = weight * unit;
                self.widen_to(WORD * WORD)?;
                return Ok(choice);
            }
            self.value -= weight * unit;
        }
        Err(Corruption::UnassignedValue)
    }
}

struct Counts {
    each: [u64; 256],
    total: u64,
}

impl Counts {
    const ONES: Self = Self { each: [1; 256], total: 256 };

    fn add(&mut self, symbol: usize, increment: u8) {
        self.each[symbol] += u64::from(increment);
        self.total += u64::from(increment);
        if self.total > WORD {
            self.each = self.each.map(|count| count.div_ceil(2));
            self.total = self.each.iter().sum();
        }
    }
}

/// The weights are the counts so far.
fn counted(decoder: &mut Decoder, increment: u8, len_bytes: usize) -> Result<Vec<u8>> {
    let (mut counts, mut out) = (Counts::ONES, Vec::new());
    while out.len() < len_bytes {
        let symbol = decoder.choose(&counts.each, counts.total)?;
        counts.add(symbol, increment);
        out.push(symbol as u8);
    }
    Ok(out)
}

/// The weights follow the counts only after 16, 32, 64 ... symbols, and then after every 512.
fn deferred(decoder: &mut Decoder, increment: u8, len_bytes: usize) -> Result<Vec<u8>> {
    let (mut counts, mut weights, mut out) = (Counts::ONES, [256; 256], Vec::new());
    while out.len() < len_bytes {
        let symbol = decoder.choose(&weights, WORD)?;
        counts.add(symbol, increment);
        out.push(symbol as u8);
        if (out.len() >= 16 && out.len().is_power_of_two()) || out.len() % 512 == 0 {
            let scale = (WORD - 256) * WORD / counts.total;
            weights = counts.each.map(|count| 1 + count * scale / WORD);
        }
    }
    Ok(out)
}

/// A byte is eight choices, highest bit first. For the bits so far, two estimates of the weight of a
/// zero adapt at their own rates, and their mean is used.
fn two_rate(decoder: &mut Decoder, rates: u8, len_bytes: usize) -> Result<Vec<u8>> {
    let (mut estimates, mut out) = ([[WORD / 2; 2]; 256], Vec::new());
    while out.len() < len_bytes {
        let mut node = 1;
        while node < 256 {
            let zero = (estimates[node][0] + estimates[node][1]) / 2;
            let bit = decoder.choose(&[zero, WORD - zero], WORD)?;
            for (estimate, rate) in estimates[node].iter_mut().zip([rates / 16, rates % 16]) {
                match bit {
                    0 => *estimate += (WORD - *estimate) >> rate,
                    _ => *estimate -= *estimate >> rate,
                }
            }
            node = 2 * node + bit;
        }
        out.push((node - 256) as u8);
    }
    Ok(out)
}
