//! The fast and default levels: one hash probe a position, and the first match found is taken.

use std::ops::Range;

use super::Match;
use super::compare::{hash, word_at};
use super::writer::Writer;
use crate::compare::common_len;
use crate::lz4::block::{LAST_LITERALS_BYTES, LAST_MATCH_DISTANCE_BYTES, MIN_MATCH_BYTES};

#[derive(Clone, Copy)]
pub(super) struct Tuning {
    /// Hashing more than the shortest match gives fewer and longer matches.
    hashed_bytes: u32,
    max_table_bits: u32,
    /// The search steps one byte further after each `1 << patience_bits` misses.
    patience_bits: u32,
}

pub(super) const FAST: Tuning = Tuning { hashed_bytes: 7, max_table_bits: 12, patience_bits: 3 };
pub(super) const DEFAULT: Tuning = Tuning { hashed_bytes: 5, max_table_bits: 13, patience_bits: 6 };

pub(super) struct Greedy {
    /// The low 16 bits of the latest position with each hash. A stale entry names some other
    /// position inside the window, which is harmless, since candidates are compared.
    latest: Vec<u16>,
    table_bits: u32,
    tuning: Tuning,
}

impl Greedy {
    pub(super) fn new(len_bytes: usize, tuning: Tuning) -> Self {
        let table_bits = (len_bytes.max(16).ilog2() + 2).min(tuning.max_table_bits);
        Self { latest: vec![0; 1 << table_bits], table_bits, tuning }
    }

    pub(super) fn parse(&mut self, plain: &[u8], block: Range<usize>, writer: &mut Writer) {
        let Some(last_start) = block.end.checked_sub(LAST_MATCH_DISTANCE_BYTES) else {
            return;
        };
        let matchable = &plain[..block.end - LAST_LITERALS_BYTES];
        let mut literals_start = block.start;
        while let Some((mut start, offset_bytes)) = self.search(plain, literals_start, last_start) {
            let offset = usize::from(offset_bytes);
            let mut end = start + MIN_MATCH_BYTES;
            end += common_len(&matchable[end - offset..], &matchable[end..]);
            while start > literals_start.max(offset)
                && plain[start - 1] == plain[start - 1 - offset]
            {
                start -= 1;
            }
            writer.sequence(start, Match { len_bytes: end - start, offset_bytes });
            if end > last_start {
                return;
            }
            self.replace(word_at(plain, end - 2), end - 2);
            literals_start = end;
        }
    }

    /// The start and offset of the first match found from `pos` to `last_start`.
    #[inline(always)]
    fn search(&mut self, plain: &[u8], mut pos: usize, last_start: usize) -> Option<(usize, u16)> {
        let mut misses = 0;
        while pos <= last_start {
            let word = word_at(plain, pos);
            let offset_bytes = (pos as u16).wrapping_sub(self.replace(word, pos));
            let earlier = word_at(plain, pos - usize::from(offset_bytes));
            if earlier as u32 == word as u32 && offset_bytes != 0 {
                return Some((pos, offset_bytes));
            }
            pos += 1 + (misses >> self.tuning.patience_bits);
            misses += 1;
        }
        None
    }

    #[inline(always)]
    fn replace(&mut self, word: u64, pos: usize) -> u16 {
        let slot = hash(word, self.tuning.hashed_bytes, self.table_bits);
        std::mem::replace(&mut self.latest[slot], pos as u16)
    }
}
