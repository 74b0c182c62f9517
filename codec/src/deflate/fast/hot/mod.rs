//! The loop that decodes symbols far from both ends, with one margin check a round.
//!
//! Its safety never rests on which bits it reads, so a point may return anything: table indices are
//! bounds-checked, every entry gives a length of at most 258, and each distance is checked.

mod reader;
mod writer;

use std::hint::cold_path;

use bitstomp_points::point;

use super::bits::REFILL_BITS;
use super::careful::MAX_MATCH_BITS;
use super::entry::Entry;
use super::table::{DISTANCE_ROOT_BITS, LITLEN_ROOT_BITS, Tables};
use super::{Bits, Window};
use crate::deflate::{Alphabet, Corruption};
use reader::Reader;
use writer::Writer;

/// Literals from the root table between two refills.
const ROUND_LITERALS: usize = 3;
/// One after the literals, and one after the match.
const ROUND_REFILLS: usize = 2;

// A refill counts at least 56 bits but loads all 64, so the next entry can be looked up before
// the refill that follows, whatever was consumed.
const _: () = {
    let literal_bits = ROUND_LITERALS as u32 * LITLEN_ROOT_BITS;
    assert!(literal_bits <= REFILL_BITS && literal_bits + LITLEN_ROOT_BITS <= u64::BITS);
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
    let mut entry = peek_litlen(tables, reader);
    'round: while reader.has_margin() && writer.has_margin() {
        if entry.is_literal() {
            for count in 1..=ROUND_LITERALS {
                reader.consume(entry);
                // SAFETY: the writer's margin covers `ROUND_LITERALS` literals and a match.
                unsafe { writer.literal(entry.literal()) };
                entry = peek_litlen(tables, reader);
                if count == ROUND_LITERALS {
                    // SAFETY: the round's only refill.
                    unsafe { reader.refill() };
                    continue 'round;
                }
                if !entry.is_literal() {
                    break;
                }
            }
            // SAFETY: the first of the round's `ROUND_REFILLS`.
            unsafe { reader.refill() };
        }
        if entry.is_exception() {
            cold_path();
            entry = follow_litlen_link(tables, reader, entry);
            if entry.is_exception() {
                reader.consume(entry);
                let error = || entry.corruption(Alphabet::LiteralLength);
                return entry.is_end().then_some(Exit::EndOfBlock).ok_or_else(error);
            }
            if entry.is_literal() {
                reader.consume(entry);
                // SAFETY: fewer than `ROUND_LITERALS` literals and one refill at most came before.
                unsafe {
                    writer.literal(entry.literal());
                    reader.refill();
                }
                entry = peek_litlen(tables, reader);
                continue;
            }
        }
        let extra = point!("match.len_extra", reader.take_extra(entry), bits = entry.extra_bits());
        let len_bytes = entry.value() + extra;
        let distance_bytes = read_distance(tables, reader)?;
        let written_bytes = writer.written_bytes();
        if distance_bytes > written_bytes {
            cold_path();
            return Err(Corruption::DistanceTooFar { distance_bytes, written_bytes });
        }
        // The load overlaps the copy.
        entry = peek_litlen(tables, reader);
        // SAFETY: this is the round's second refill at most, and its only match. The distance was
        // just checked, and is not zero, since distance entries start at 1. Length entries end at
        // 258 whatever their extra bits hold.
        unsafe {
            reader.refill();
            writer.copy_match(distance_bytes, len_bytes);
        }
    }
    Ok(Exit::Margin)
}

#[inline(always)]
fn peek_litlen(tables: &Tables, reader: &Reader) -> Entry {
    tables.litlen[point!("litlen.code", reader.peek(LITLEN_ROOT_BITS), bits = LITLEN_ROOT_BITS)]
}

#[inline(always)]
fn follow_litlen_link(tables: &Tables, reader: &mut Reader, entry: Entry) -> Entry {
    if !entry.is_link() {
        return entry;
    }
    reader.consume(entry);
    let index =
        point!("litlen.long.code", reader.peek(entry.code_bits()), bits = entry.code_bits());
    tables.litlen[entry.value() + index]
}

#[inline(always)]
fn read_distance(tables: &Tables, reader: &mut Reader) -> Result<usize, Corruption> {
    let index = point!("dist.code", reader.peek(DISTANCE_ROOT_BITS), bits = DISTANCE_ROOT_BITS);
    let mut entry = tables.distance[index];
    if entry.is_exception() {
        cold_path();
        if entry.is_link() {
            reader.consume(entry);
            let index_bits = entry.code_bits();
            let index = point!("dist.long.code", reader.peek(index_bits), bits = index_bits);
            entry = tables.distance[entry.value() + index];
        }
        if entry.is_exception() {
            return Err(entry.corruption(Alphabet::Distance));
        }
    }
    let extra = point!("match.dist_extra", reader.take_extra(entry), bits = entry.extra_bits());
    Ok(entry.value() + extra)
}
