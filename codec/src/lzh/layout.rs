//! The format's constants.

use std::ops::RangeInclusive;

pub(super) const MAGIC: [u8; 3] = *b"LZH";
pub(super) const CHUNK_BITS: RangeInclusive<usize> = 6..=20;
pub(super) const WINDOW_BITS: RangeInclusive<usize> = 4..=24;
/// A match ends at least this far before the end of its chunk.
pub(super) const END_MARGIN_BYTES: usize = 16;
/// Literals are dealt to this many bit streams in turn, which a decoder reads side by side.
pub(super) const LANES: usize = 4;
pub(super) const FIRST_REPEATS: [u32; 3] = [1, 4, 8];

pub(super) const MIN_LEN: u32 = 2;
/// A packet symbol is a run class times 32 plus a length class. An excess follows the last class.
pub(super) const LAST_RUN_CLASS: usize = 7;
pub(super) const LAST_LEN_CLASS: usize = 31;

pub(super) const MAX_CODE_BITS: u32 = 11;
pub(super) const LITERAL_SYMBOLS: usize = 256;
pub(super) const PACKET_SYMBOLS: usize = (LAST_RUN_CLASS + 1) * (LAST_LEN_CLASS + 1);
/// Symbol `k` stands for `2^k - 1` plus `k` more bits.
pub(super) const EXCESS_SYMBOLS: usize = *CHUNK_BITS.end();
/// The repeats, and then the slots.
pub(super) const SOURCE_SYMBOLS: usize = FIRST_REPEATS.len() + 2 * *WINDOW_BITS.end();

/// A code's lengths are sent as nibbles. Those above the longest length stand for zeros: a few or
/// many, as the least and the bits of a number to add to it, or all that remain.
pub(super) const FEW_ZEROS: Zeros = Zeros { nibble: 12, least: 3, more_bits: 3 };
pub(super) const MANY_ZEROS: Zeros = Zeros { nibble: 13, least: 11, more_bits: 7 };
pub(super) const ONLY_ZEROS: u32 = 14;

pub(super) struct Zeros {
    pub nibble: u32,
    pub least: usize,
    pub more_bits: u32,
}
