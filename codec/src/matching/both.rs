//! Two finders as one.

use std::cmp::Reverse;

use super::{Finder, Match};

/// Gives the matches of either finder that the other does not beat.
pub struct Both<A, B> {
    first: A,
    second: B,
    more: Vec<Match>,
}

impl<A, B> Both<A, B> {
    /// Both are for the same data.
    pub fn new(first: A, second: B) -> Self {
        Self { first, second, more: Vec::new() }
    }
}

impl<A: Finder, B: Finder> Finder for Both<A, B> {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        self.first.find(pos, found);
        self.second.find(pos, &mut self.more);
        if self.more.is_empty() {
            return;
        }
        found.append(&mut self.more);
        found.sort_unstable_by_key(|it| (it.distance, Reverse(it.len)));
        found.dedup_by(|farther, nearer| farther.len <= nearer.len);
    }
}
