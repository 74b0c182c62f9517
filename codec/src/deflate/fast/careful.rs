//! The checked loop that decodes symbols near the end of the input or the buffer.

use bitstomp_points::point;

use super::bits::REFILL_BITS;
use super::entry::{Entry, MAX_CODE_BITS, MAX_DISTANCE_EXTRA_BITS, MAX_LENGTH_EXTRA_BITS};
use super::table::{DISTANCE_ROOT_BITS, LITLEN_ROOT_BITS, Tables};
use super::{Bits, Stop, Window};
use crate::deflate::{Alphabet, Corruption};

pub(super) const MAX_MATCH_BITS: u32 =
    2 * MAX_CODE_BITS + MAX_LENGTH_EXTRA_BITS + MAX_DISTANCE_EXTRA_BITS;
// So a match that lacks bits after a refill lacks them because the input ran out.
const _: () = assert!(MAX_MATCH_BITS <= REFILL_BITS);

/// Decodes to the end of the block. A stop leaves `bits` at the start of a literal or match.
pub(super) fn decode(tables: &Tables, bits: &mut Bits, out: &mut Window) -> Result<(), Stop> {
    loop {
        bits.refill();
        let mut ahead = *bits;
        let entry = read_litlen(tables, &mut ahead)?;
        if entry.literal_count() > 0 {
            *out.buffer.get_mut(out.written_bytes).ok_or(Stop::NeedRoom)? = entry.literals()[0];
            out.written_bytes += 1;
        } else if !entry.is_exception() {
            let extra_bits = entry.extra_bits();
            let extra = point!("match.len_extra", ahead.take(extra_bits)?, bits = extra_bits);
            copy_match(out, read_distance(tables, &mut ahead)?, entry.base_len_bytes() + extra)?;
        } else if entry.is_end() {
            *bits = ahead;
            return Ok(());
        } else {
            return Err(entry.corruption(Alphabet::LiteralLength).into());
        }
        *bits = ahead;
    }
}

/// An index padded with zeros may find any entry, but one whose bits are all there is the right one.
/// Of a pair, only the first literal is consumed.
#[inline(always)]
fn read_litlen(tables: &Tables, bits: &mut Bits) -> Result<Entry, Stop> {
    let index = point!("litlen.code", bits.peek(LITLEN_ROOT_BITS), bits = LITLEN_ROOT_BITS);
    let mut entry = tables.litlen[index];
    if entry.literal_count() > 0 {
        bits.take(tables.literal_bits[usize::from(entry.literals()[0])].into())?;
        return Ok(entry);
    }
    if entry.is_link() {
        bits.take(LITLEN_ROOT_BITS)?;
        let index =
            point!("litlen.long.code", bits.peek(entry.code_bits()), bits = entry.code_bits());
        entry = tables.litlen[entry.value() + index];
    }
    bits.take(entry.code_bits())?;
    Ok(entry)
}

#[inline(always)]
fn read_distance(tables: &Tables, bits: &mut Bits) -> Result<usize, Stop> {
    let index = point!("dist.code", bits.peek(DISTANCE_ROOT_BITS), bits = DISTANCE_ROOT_BITS);
    let mut entry = tables.distance[index];
    if entry.is_link() {
        bits.take(DISTANCE_ROOT_BITS)?;
        let index =
            point!("dist.long.code", bits.peek(entry.code_bits()), bits = entry.code_bits());
        entry = tables.distance[entry.value() + index];
    }
    bits.take(entry.code_bits())?;
    if entry.is_exception() {
        return Err(entry.corruption(Alphabet::Distance).into());
    }
    let extra_bits = entry.extra_bits();
    Ok(entry.value() + point!("match.dist_extra", bits.take(extra_bits)?, bits = extra_bits))
}

#[inline(always)]
fn copy_match(out: &mut Window, distance_bytes: usize, len_bytes: usize) -> Result<(), Stop> {
    let written_bytes = out.written_bytes;
    let start = written_bytes
        .checked_sub(distance_bytes)
        .ok_or(Corruption::DistanceTooFar { distance_bytes, written_bytes })?;
    let span = out.buffer.get_mut(start..written_bytes + len_bytes).ok_or(Stop::NeedRoom)?;
    for index in distance_bytes..span.len() {
        span[index] = span[index - distance_bytes];
    }
    out.written_bytes += len_bytes;
    Ok(())
}
