//! Matches kept for several parses.

use std::ops::Range;

use super::{Finder, Match};

/// What a finder gave at each position of a range. It answers for those in any order, and again.
pub(crate) struct Recording {
    start: usize,
    matches: Vec<Match>,
    /// Where each position's matches start, and where the last end.
    bounds: Vec<usize>,
}

impl Recording {
    pub(crate) fn new(finder: &mut dyn Finder, range: Range<usize>) -> Self {
        let mut recording = Self { start: range.start, matches: Vec::new(), bounds: vec![0] };
        let mut found = Vec::new();
        for pos in range {
            finder.find(pos, &mut found);
            recording.matches.extend_from_slice(&found);
            recording.bounds.push(recording.matches.len());
        }
        recording
    }
}

impl Finder for Recording {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        let index = pos - self.start;
        found.clear();
        found.extend_from_slice(&self.matches[self.bounds[index]..self.bounds[index + 1]]);
    }
}
