//! The reference finder.

use super::{Finder, Limits, MIN_LEN, Match};

/// Tries every distance, one byte at a time. Exact, and quadratic.
pub struct BruteForce<'a> {
    data: &'a [u8],
    limits: Limits,
}

impl<'a> BruteForce<'a> {
    /// Needs no memory.
    pub fn new(data: &'a [u8], limits: Limits) -> Self {
        Self { data, limits }
    }
}

impl Finder for BruteForce<'_> {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        found.clear();
        let mut longest = MIN_LEN - 1;
        for distance in (1..=self.limits.window_bytes).take(pos) {
            let pairs = self.data[pos..].iter().zip(&self.data[pos - distance as usize..]);
            let len = pairs.take(self.limits.nice_len.into()).take_while(|(a, b)| a == b).count();
            if len > longest {
                found.push(Match { len: len as u32, distance });
                longest = len;
            }
        }
    }
}
