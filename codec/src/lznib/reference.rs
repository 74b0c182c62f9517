//! LZNib, decoded one token and one byte at a time.
#![forbid(unsafe_code)]

use bitstomp_points::point;

use super::Corruption;
use crate::lz::header::reference as header;
use crate::lz::reference::{BitReader, Reader, Truncated, append_match};
use crate::{Decoded, Error};

/// By a distance's first nibble, how many more it has.
const MORE_NIBBLES: [u32; 16] = [1, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 5, 6];

/// Decodes a whole stream, with the same result as [`lznib::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    let mut input = Reader { rest: stream };
    let size = header::read(&mut input, b"NIB", limit_bytes)?;
    let dividers = u64::from(point!("header.dividers", input.u8()?));
    let (run_codes, repeat_codes) = (dividers & 15, dividers >> 4);
    if run_codes == 0 || repeat_codes == 0 {
        return Err(Corruption::OutOfRange { field: "header.dividers", value: dividers }.into());
    }
    let literal_count = point!("header.literal_count", header::number(&mut input)?, bits = 63);
    let mut literals = input.bytes(literal_count.try_into().unwrap_or(usize::MAX))?;
    let mut nibbles = BitReader::new(input.rest);

    let (mut out, mut distance, mut is_after_run) = (Vec::new(), 1, false);
    while out.len() < size {
        let code = point!("token.code", nibbles.bits(4)?, bits = 4);
        let low_codes = if is_after_run { repeat_codes } else { run_codes };
        let is_match = code >= low_codes;
        let mut len = if is_match { 3 + code - low_codes } else { 1 + code };
        if code == 15 || code == low_codes - 1 {
            len += excess(&mut nibbles)?;
        }
        if is_match {
            distance = read_distance(&mut nibbles)?;
        }
        if len > (size - out.len()) as u64 {
            return Err(Corruption::PastSize.into());
        }
        is_after_run = !is_match && !is_after_run;
        if is_after_run {
            out.extend(literals.split_off(..len as usize).ok_or(Corruption::LiteralCount)?);
        } else if distance > out.len() as u64 {
            let history_bytes = out.len();
            return Err(
                Corruption::DistanceTooFar { distance_bytes: distance, history_bytes }.into()
            );
        } else {
            append_match(&mut out, distance as usize, len as usize);
        }
    }
    if !literals.is_empty() {
        return Err(Corruption::LiteralCount.into());
    }
    header::finish(out, stream, nibbles.rest())
}

fn excess(nibbles: &mut BitReader) -> Result<u64, Truncated> {
    let first = point!("excess.first", nibbles.bits(4)?, bits = 4);
    if first < 15 {
        return Ok(first);
    }
    let second = point!("excess.second", nibbles.bits(8)?, bits = 8);
    if second < 255 {
        return Ok(15 + second);
    }
    Ok(15 + 255 + point!("excess.third", nibbles.bits(40)?, bits = 40))
}

/// Distances are counted from 1 through the classes in turn.
fn read_distance(nibbles: &mut BitReader) -> Result<u64, Truncated> {
    let class = point!("distance.class", nibbles.bits(4)?, bits = 4) as usize;
    let nearer: u64 = MORE_NIBBLES[..class].iter().map(|&count| 16u64.pow(count)).sum();
    let low_bits = 4 * MORE_NIBBLES[class];
    Ok(1 + nearer + point!("distance.low", nibbles.bits(low_bits)?, bits = low_bits))
}
