//! Halves a block for as long as a table for each half pays.

use super::{Counts, Estimate, FIELD_BYTES, HEADER_BYTES, MAX_BLOCK_BYTES, count, is_run};
use crate::Level;

type Piece<'a> = (&'a [u8], Counts);

/// Each level tries every split that the one before does.
pub(super) fn split(bytes: &[u8], level: Level, estimate: Option<Estimate>) -> Vec<Piece<'_>> {
    let (min_bytes, toll_bytes) = match level {
        Level::Fast => (MAX_BLOCK_BYTES, 0),
        Level::Default => (32 << 10, 128),
        Level::Best => (512, 0),
    };
    let Some(estimate) = estimate.filter(|_| bytes.len() >= 2 * min_bytes) else {
        return vec![(bytes, count(bytes))];
    };
    let mut splitter = Splitter { estimate, min_bytes, toll_bytes, pieces: Vec::new() };
    splitter.add(bytes);
    splitter.pieces
}

struct Splitter<'a> {
    estimate: Estimate,
    min_bytes: usize,
    /// What each block is charged for the time that a decoder spends on its table.
    toll_bytes: usize,
    pieces: Vec<Piece<'a>>,
}

impl<'a> Splitter<'a> {
    /// Adds the cheapest pieces for `bytes`, and returns their counts and their size in bytes.
    fn add(&mut self, bytes: &'a [u8]) -> (Counts, usize) {
        let first_piece = self.pieces.len();
        let is_one_byte = || bytes[1..] == bytes[..bytes.len() - 1];
        let (counts, split_bytes) = if bytes.len() < 2 * self.min_bytes || is_one_byte() {
            (count(bytes), usize::MAX)
        } else {
            let (left, right) = bytes.split_at(bytes.len() / 2);
            let ((left, left_bytes), (right, right_bytes)) = (self.add(left), self.add(right));
            (std::array::from_fn(|symbol| left[symbol] + right[symbol]), left_bytes + right_bytes)
        };
        let whole_bytes = self.toll_bytes + HEADER_BYTES + self.data_bytes(bytes, &counts);
        if whole_bytes <= split_bytes {
            self.pieces.truncate(first_piece);
            self.pieces.push((bytes, counts));
        }
        (counts, whole_bytes.min(split_bytes))
    }

    fn data_bytes(&self, bytes: &[u8], counts: &Counts) -> usize {
        if is_run(bytes, counts) {
            1
        } else {
            bytes.len().min(FIELD_BYTES + (self.estimate)(counts))
        }
    }
}
