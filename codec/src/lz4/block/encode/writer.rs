//! Spells sequences as tokens, length bytes, literals and offsets.

use std::ops::Range;

use super::Match;
use crate::lz4::block::{MIN_MATCH_BYTES, NIBBLE_MAX, bound};

/// A short run of literals is copied as this many bytes and then cut, which beats an exact copy.
const CHUNK_BYTES: usize = 16;

/// How many length bytes follow the token for this length.
pub(in crate::lz4::block) fn extra_len_bytes(coded_len: usize) -> usize {
    coded_len.checked_sub(NIBBLE_MAX).map_or(0, |rest| 1 + rest / 255)
}

pub(super) struct Writer<'a> {
    /// The input, up to the end of the block.
    plain: &'a [u8],
    literals_start: usize,
    stream: &'a mut Vec<u8>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(plain: &'a [u8], block: Range<usize>, stream: &'a mut Vec<u8>) -> Self {
        stream.reserve(bound(block.len()) + CHUNK_BYTES);
        Self { plain: &plain[..block.end], literals_start: block.start, stream }
    }

    /// Writes the literals up to `start`, and the match there.
    #[inline(always)]
    pub(super) fn sequence(&mut self, start: usize, found: Match) {
        let coded_len = found.len_bytes - MIN_MATCH_BYTES;
        self.token_and_literals(start - self.literals_start, coded_len);
        self.stream.extend_from_slice(&found.offset_bytes.to_le_bytes());
        self.len_bytes(coded_len);
        self.literals_start = start + found.len_bytes;
    }

    /// Writes the rest of the block as its last literals.
    pub(super) fn finish(mut self) {
        self.token_and_literals(self.plain.len() - self.literals_start, 0);
    }

    #[inline(always)]
    fn token_and_literals(&mut self, run_bytes: usize, coded_match_len: usize) {
        let token = run_bytes.min(NIBBLE_MAX) << 4 | coded_match_len.min(NIBBLE_MAX);
        self.stream.push(token as u8);
        let rest = &self.plain[self.literals_start..];
        if run_bytes < NIBBLE_MAX
            && let Some(chunk) = rest.first_chunk::<CHUNK_BYTES>()
        {
            let end = self.stream.len() + run_bytes;
            self.stream.extend_from_slice(chunk);
            self.stream.truncate(end);
        } else {
            self.len_bytes(run_bytes);
            self.stream.extend_from_slice(&rest[..run_bytes]);
        }
    }

    #[inline(always)]
    fn len_bytes(&mut self, coded_len: usize) {
        if let Some(mut rest) = coded_len.checked_sub(NIBBLE_MAX) {
            while rest >= 255 {
                self.stream.push(u8::MAX);
                rest -= 255;
            }
            self.stream.push(rest as u8);
        }
    }
}
