//! The fast decoder. Its loop copies in whole blocks, and hands back any token that it cannot
//! place that way. Those are checked and copied exactly.

use bitstomp_points::point;

use super::layout::{CLASS_BITS, CLASS_STARTS, Dividers, EXCESS_TIER_BITS, MAGIC, MIN_MATCH_LEN};
use crate::lz::bits::{Bits, REFILL_BITS};
use crate::lz::header::{self, NUMBER_BITS};
use crate::lz::{Corruption, Error, copy};
use crate::output::Output;

// One refill serves a code and an excess. Another follows the last tier; the others leave room
// for a run and a match.
const _: () = assert!(4 + EXCESS_TIER_BITS[0] + EXCESS_TIER_BITS[1] + 4 + 24 <= REFILL_BITS);

enum Unplaced {
    Run { len_bytes: u64 },
    Copy { len_bytes: u64 },
}

#[derive(Clone, Copy)]
struct Tokens<'a> {
    nibbles: Bits<'a>,
    literals: &'a [u8],
    dividers: Dividers,
    is_after_run: bool,
    distance: usize,
}

pub(super) fn decode(mut input: &[u8], output: &mut Output) -> Result<(), Error> {
    let size_bytes = header::read(&mut input, MAGIC, output)?;
    let both = point!("header.dividers", header::byte(&mut input)?);
    if both % 16 == 0 || both / 16 == 0 {
        return Err(Corruption::OutOfRange { field: "header.dividers", value: both.into() }.into());
    }
    let dividers = Dividers { run_codes: (both % 16).into(), repeat_codes: (both / 16).into() };
    let count = point!("header.literal_count", header::number(&mut input)?, bits = NUMBER_BITS);
    let literals = header::split(&mut input, count).ok_or(Error::Truncated)?;
    let nibbles = Bits::new(input);
    let mut tokens = Tokens { nibbles, literals, dividers, is_after_run: false, distance: 1 };
    while output.len_bytes() < size_bytes {
        let (start, space) = (output.len_bytes(), output.space());
        let end = space.len().min(size_bytes);
        let (pos, unplaced) = tokens.run(&mut space[..end], start);
        output.advance(pos - start);
        if tokens.nibbles.used_bytes() > input.len() {
            return Err(Error::Truncated);
        }
        let (Unplaced::Run { len_bytes } | Unplaced::Copy { len_bytes }) = unplaced;
        if len_bytes > (size_bytes - pos) as u64 {
            return Err(Corruption::PastSize.into());
        }
        if let Unplaced::Run { .. } = unplaced {
            let run = header::split(&mut tokens.literals, len_bytes);
            output.append(run.ok_or(Corruption::LiteralCount)?)?;
        } else if tokens.distance > pos {
            let distance_bytes = tokens.distance as u64;
            return Err(Corruption::DistanceTooFar { distance_bytes, history_bytes: pos }.into());
        } else {
            copy::exact(output.extend(len_bytes as usize)?, pos, tokens.distance);
        }
    }
    if !tokens.literals.is_empty() {
        return Err(Corruption::LiteralCount.into());
    }
    header::check_end(input.len() - tokens.nibbles.used_bytes())
}

impl Tokens<'_> {
    /// Goes on from `out[..pos]`, and never reaches the end of `out`. Past the end of the input
    /// every other token is a run, so the literals bound the time.
    #[inline(never)]
    fn run(&mut self, out: &mut [u8], mut pos: usize) -> (usize, Unplaced) {
        let Self { mut nibbles, mut literals, dividers, mut is_after_run, mut distance } = *self;
        let unplaced = loop {
            nibbles.refill();
            let code = point!("token.code", nibbles.take(4) as u32, bits = 4);
            let low_codes = if is_after_run { dividers.repeat_codes } else { dividers.run_codes };
            let len_bytes;
            if code >= low_codes {
                len_bytes = length(&mut nibbles, code - low_codes + MIN_MATCH_LEN, code == 15);
                let class = point!("distance.class", nibbles.take(4) as usize, bits = 4);
                let low_bits = CLASS_BITS[class];
                let low = point!("distance.low", nibbles.take(low_bits), bits = low_bits);
                distance = CLASS_STARTS[class] as usize + low as usize;
            } else {
                len_bytes = length(&mut nibbles, code + 1, code + 1 == low_codes);
                if !is_after_run {
                    is_after_run = true;
                    if !copy::run_if_roomy(out, pos, literals, narrow(len_bytes)) {
                        break Unplaced::Run { len_bytes };
                    }
                    (pos, literals) = (pos + narrow(len_bytes), &literals[narrow(len_bytes)..]);
                    continue;
                }
            }
            is_after_run = false;
            if !copy::if_roomy(out, pos, distance, narrow(len_bytes)) {
                break Unplaced::Copy { len_bytes };
            }
            pos += narrow(len_bytes);
        };
        *self = Self { nibbles, literals, dividers, is_after_run, distance };
        (pos, unplaced)
    }
}

#[inline(always)]
fn narrow(len_bytes: u64) -> usize {
    usize::try_from(len_bytes).unwrap_or(usize::MAX)
}

/// Whether an excess follows is hard to predict, so its first tier is read without a branch.
#[inline(always)]
fn length(nibbles: &mut Bits, len: u32, has_excess: bool) -> u64 {
    let [_, second_bits, third_bits] = EXCESS_TIER_BITS;
    let first_bits = EXCESS_TIER_BITS[0] * u32::from(has_excess);
    let mut excess = point!("excess.first", nibbles.take(first_bits), bits = first_bits);
    if excess == 15 {
        excess += point!("excess.second", nibbles.take(second_bits), bits = second_bits);
        if excess == 15 + 255 {
            excess += point!("excess.third", nibbles.take(third_bits), bits = third_bits);
            nibbles.refill();
        }
    }
    u64::from(len) + excess
}
