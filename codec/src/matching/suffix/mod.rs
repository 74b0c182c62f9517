//! Exact matches from a suffix array.

mod sort;
mod tree;

use std::ops::Range;

use tree::Tree;

use super::{Finder, Limits, Match};

/// A block is as long as the window, so that each byte is sorted twice at most, or else this long.
const MIN_BLOCK_BYTES: usize = 1 << 16;
/// Keeps a block and its window within the sort's 31-bit positions.
const MAX_WINDOW_BYTES: u32 = 1 << 29;

/// Sorts the suffixes of one block and its window at a time. Exact.
pub struct SuffixArray<'a> {
    data: &'a [u8],
    limits: Limits,
    /// The positions that the tree can answer for, and those before them that it holds.
    sorted: Range<usize>,
    tree: Tree,
    next_pos: usize,
}

impl<'a> SuffixArray<'a> {
    /// Looks back 512 MiB at most. Takes up to 16 bytes of memory for each byte of two windows.
    pub fn new(data: &'a [u8], limits: Limits) -> Self {
        let limits = Limits { window_bytes: limits.window_bytes.min(MAX_WINDOW_BYTES), ..limits };
        Self { data, limits, sorted: 0..0, tree: Tree::default(), next_pos: 0 }
    }

    fn start_block(&mut self, pos: usize) {
        let block_bytes = MIN_BLOCK_BYTES.max(self.limits.window_bytes as usize);
        self.sorted = pos - self.limits.reach_bytes(pos)..pos + block_bytes;
        let end = self.data.len().min(self.sorted.end + usize::from(self.limits.nice_len));
        // The old tree goes first, so that the two never take memory together.
        self.tree = Tree::default();
        self.tree = Tree::new(&self.data[self.sorted.start..end], self.limits.nice_len);
        self.next_pos = self.sorted.start;
    }
}

impl Finder for SuffixArray<'_> {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        found.clear();
        if pos >= self.sorted.end {
            self.start_block(pos);
        }
        let origin = self.sorted.start;
        for skipped in self.next_pos..pos {
            self.tree.visit((skipped - origin) as u32, |_| {});
        }
        self.next_pos = pos + 1;
        let reach_bytes = self.limits.reach_bytes(pos);
        self.tree.visit((pos - origin) as u32, |it| {
            if it.distance as usize <= reach_bytes {
                found.push(it);
            }
        });
        found.reverse();
    }
}
