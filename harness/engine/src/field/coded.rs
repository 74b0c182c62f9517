//! Bytes that an arithmetic coder reads.
//!
//! As one number, most significant byte first, they lie in an interval that each hit narrows. At
//! the top of a hit's interval, every later hit has the last value of its code.

use std::ops::Range;

use super::prober::{Effect, Prober};
use crate::call::{Hit, Keep, NameId, Probe};

/// Enough for the longest code of a 64-bit number, at even odds. Each takes eight probes.
const FOLLOWED_BYTES: usize = 16;

pub(crate) struct Coded<'c, 'p, 'a> {
    pub prober: &'c mut Prober<'p, 'a>,
    pub stream: Vec<u8>,
    pub bytes: Range<usize>,
}

impl Coded<'_, '_, '_> {
    /// A coder starts by reading about this much.
    pub(crate) const MIN_BITS: usize = 32;

    /// The coded hits in a row, from the first that the bytes decide.
    pub(crate) fn hits(&mut self, is_coded: impl Fn(NameId) -> bool) -> Vec<Hit> {
        let (probe, mut inverted) =
            (Probe { keep: Keep::First, ..Probe::waiving() }, self.stream.clone());
        inverted[self.bytes.clone()].iter_mut().for_each(|byte| *byte = !*byte);
        let [own, others] = [&self.stream, &inverted]
            .map(|stream| self.prober.run_altered(stream, &probe).trace.hits);
        let same_count =
            own.iter().zip(others).take_while(|(own, other)| own.value == other.value).count();
        own.into_iter().skip(same_count).take_while(|hit| is_coded(hit.point.name_id())).collect()
    }

    /// The greatest bytes that leave this hit, and all before it, as they are.
    pub(crate) fn top_of_interval(mut self, hit: &Hit) -> Option<Vec<u8>> {
        let (mut low, mut high) = (self.bytes.start, self.bytes.end);
        while low < high {
            let (middle, mut filled) = (low.midpoint(high), self.stream.clone());
            filled[middle..self.bytes.end].fill(0xff);
            if self.prober.sight(&filled, hit) == Effect::Untouched {
                high = middle
            } else {
                low = middle + 1
            }
        }
        let first = high.checked_sub(1).filter(|first| self.bytes.contains(first))?;
        let least = self.stream[first];
        self.stream[first..self.bytes.end].fill(0);
        for at in (first..self.bytes.end).take(FOLLOWED_BYTES) {
            for bit in (0..8).rev().map(|shift| 1 << shift) {
                self.stream[at] |= bit;
                // Below the stream's own number, a change is no sign of the top.
                let is_below = at == first && self.stream[at] <= least;
                if !is_below && self.prober.sight(&self.stream, hit) != Effect::Untouched {
                    self.stream[at] ^= bit;
                }
            }
        }
        Some(self.stream[self.bytes].to_vec())
    }
}
