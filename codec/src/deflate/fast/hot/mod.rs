//! The loop that decodes symbols far from both ends, with one margin check a round.
//!
//! Its safety never rests on which bits it reads, so a point may return anything: table indices are
//! bounds-checked, every entry gives a length of at most 258, and each distance is checked.

mod lookup;
mod reader;
mod writer;

use std::hint::cold_path;

use bitstomp_points::point;

use super::bits::REFILL_BITS;
use super::careful::MAX_MATCH_BITS;
use super::entry::{Entry, MAX_LENGTH_EXTRA_BITS};
use super::table::{LITLEN_ROOT_BITS, Tables};
use super::{Bits, Window};
use crate::deflate::{Alphabet, Corruption};
use lookup::Next;
use reader::Reader;
use writer::Writer;

/// Literal/length entries from the root table between two refills.
const ROUND_ENTRIES: usize = 3;
/// One after the literals, and one after the match.
const ROUND_REFILLS: usize = 2;

// A refill counts at least 56 bits but loads all 64, so the next entry can be looked up before
// the refill that follows, whatever was consumed.
const _: () = {
    let literal_bits = ROUND_ENTRIES as u32 * LITLEN_ROOT_BITS;
    assert!(literal_bits <= REFILL_BITS);
    // The last of those may turn out to be a length, and the look-ahead passes its extra bits.
    assert!(literal_bits + MAX_LENGTH_EXTRA_BITS + LITLEN_ROOT_BITS <= u64::BITS);
    assert!(MAX_MATCH_BITS <= REFILL_BITS && MAX_MATCH_BITS + LITLEN_ROOT_BITS <= u64::BITS);
};

/// Which instructions the loop may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dispatch {
    /// The best that this processor has.
    Detect,
    /// Only those that the build targets.
    Portable,
}

/// Why the loop ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    EndOfBlock,
    /// Too little input or room is left for another round.
    Margin,
}

pub(super) fn decode(
    dispatch: Dispatch,
    tables: &Tables,
    bits: &mut Bits,
    out: &mut Window,
) -> Result<Exit, Corruption> {
    match dispatch {
        #[cfg(target_arch = "x86_64")]
        Dispatch::Detect if is_x86_feature_detected!("bmi2") => {
            // SAFETY: the guard has just found BMI2.
            unsafe { decode_bmi2(tables, bits, out) }
        }
        _ => decode_portable(tables, bits, out),
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "bmi2")]
fn decode_bmi2(tables: &Tables, bits: &mut Bits, out: &mut Window) -> Result<Exit, Corruption> {
    decode_inline(tables, bits, out)
}

#[inline(never)]
fn decode_portable(tables: &Tables, bits: &mut Bits, out: &mut Window) -> Result<Exit, Corruption> {
    decode_inline(tables, bits, out)
}

#[inline(always)]
fn decode_inline(tables: &Tables, bits: &mut Bits, out: &mut Window) -> Result<Exit, Corruption> {
    let (Some(mut reader), Some(mut writer)) = (Reader::start(bits), Writer::start(out)) else {
        return Ok(Exit::Margin);
    };
    let exit = rounds(tables, &mut reader, &mut writer);
    reader.finish(bits);
    out.written_bytes = writer.written_bytes();
    exit
}

/// Each round starts just after a refill, with the next entry loaded.
#[inline(always)]
fn rounds(tables: &Tables, reader: &mut Reader, writer: &mut Writer) -> Result<Exit, Corruption> {
    let mut entry = lookup::litlen(tables, reader);
    'round: while reader.has_margin() && writer.has_margin() {
        let mut next = Next::new(tables, reader, entry);
        if entry.is_literals_only() {
            for count in 1..=ROUND_ENTRIES {
                reader.consume(entry);
                // SAFETY: the writer's margin covers the literals of `ROUND_ENTRIES` entries.
                unsafe { writer.literals(entry) };
                entry = lookup::loaded_litlen(tables, reader, next.after_literal);
                if count == ROUND_ENTRIES {
                    // SAFETY: the round's only refill.
                    unsafe { reader.refill() };
                    continue 'round;
                }
                next = Next::new(tables, reader, entry);
                if !entry.is_literals_only() {
                    break;
                }
            }
            // SAFETY: the round's first refill.
            unsafe { reader.refill() };
        }
        // SAFETY: both margins held, and then came the literals of fewer than `ROUND_ENTRIES`
        // entries and at most one refill.
        match unsafe { finish_round(tables, reader, writer, next) }? {
            Some(following) => entry = following,
            None => return Ok(Exit::EndOfBlock),
        }
    }
    Ok(Exit::Margin)
}

/// Takes a match with any literal paired to it, a long literal or the end of the block. Unless it
/// was the end, refills and returns the following entry.
///
/// # Safety
/// The margins still cover one refill, one entry's literals and a match. `next` comes from `tables`,
/// and is not literals only.
#[inline(always)]
unsafe fn finish_round(
    tables: &Tables,
    reader: &mut Reader,
    writer: &mut Writer,
    mut next: Next,
) -> Result<Option<Entry>, Corruption> {
    if next.entry.is_exception() {
        cold_path();
        let mut entry = next.entry;
        if entry.is_link() {
            entry = lookup::long_litlen(tables, reader, entry);
        }
        if entry.is_exception() {
            reader.consume(entry);
            return if entry.is_end() {
                Ok(None)
            } else {
                Err(entry.corruption(Alphabet::LiteralLength))
            };
        }
        if entry.is_literals_only() {
            reader.consume(entry);
            // SAFETY: the caller left the margins for these.
            unsafe {
                writer.literals(entry);
                reader.refill();
            }
            return Ok(Some(lookup::litlen(tables, reader)));
        }
        next = Next::new(tables, reader, entry);
    }
    // SAFETY: the caller left the margin for this.
    unsafe { writer.literals(next.entry) };
    let (len_bytes, distance_bytes) = read_match(tables, reader, next, writer.written_bytes())?;
    // This load overlaps the copy.
    let following = lookup::litlen(tables, reader);
    // SAFETY: the caller left the margins for these, and `read_match` bounds the match.
    unsafe {
        reader.refill();
        writer.copy_match(distance_bytes, len_bytes);
    }
    Ok(Some(following))
}

/// For a length entry. The length is at most 258 whatever its extra bits hold, and the distance is
/// 1 to `written_bytes`.
#[inline(always)]
fn read_match(
    tables: &Tables,
    reader: &mut Reader,
    Next { entry, after_length, .. }: Next,
    written_bytes: usize,
) -> Result<(usize, usize), Corruption> {
    let extra = point!("match.len_extra", reader.take_extra(entry), bits = entry.extra_bits());
    let distance_bytes = lookup::distance(tables, reader, after_length)?;
    if distance_bytes > written_bytes {
        cold_path();
        return Err(Corruption::DistanceTooFar { distance_bytes, written_bytes });
    }
    Ok((entry.base_len_bytes() + extra, distance_bytes))
}
