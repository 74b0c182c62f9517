//! Any match finder as a reduced-offset one.
//!
//! A match shares its context with its source, so it is the rest of a match that starts a byte or
//! two earlier. The nearest source also has the lowest index.

use super::model::{CONTEXT_BITS, Shape};
use crate::Level;
use crate::lz::parse::NICE_LEN;
use crate::matching::{self, Finder, Limits, Match};

const WINDOW_BYTES: u32 = 8 << 20;

/// Every position is entered whatever the parse, so each one's index is known beforehand.
pub(super) struct Ranks {
    /// By position: how many earlier ones have its context, modulo 2^32.
    ranks: Vec<u32>,
}

impl Ranks {
    pub(super) fn new(plain: &[u8], shape: Shape) -> Self {
        let mut counts = vec![0u32; 1 << shape.context_bits];
        let rank = |pos| {
            let count = &mut counts[shape.context(&plain[..pos])];
            std::mem::replace(count, count.wrapping_add(1))
        };
        Self { ranks: (0..plain.len()).map(rank).collect() }
    }

    /// The source has the same context as `pos`.
    #[inline(always)]
    pub(super) fn index(&self, pos: usize, distance: u32) -> u32 {
        self.ranks[pos].wrapping_sub(self.ranks[pos - distance as usize]) - 1
    }
}

pub(super) struct Reduced<'a> {
    finder: Box<dyn Finder + 'a>,
    ranks: &'a Ranks,
    context_bytes: u16,
    index_bits: usize,
}

impl<'a> Reduced<'a> {
    pub(super) fn new(plain: &'a [u8], ranks: &'a Ranks, shape: Shape, level: Level) -> Self {
        let context_bytes = if shape.context_bits > *CONTEXT_BITS.start() { 2 } else { 1 };
        let limits = Limits { window_bytes: WINDOW_BYTES, nice_len: NICE_LEN + context_bytes };
        let finder = matching::for_level(plain, limits, level);
        Self { finder, ranks, context_bytes, index_bits: shape.index_bits }
    }
}

impl Finder for Reduced<'_> {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        let Some(start) = pos.checked_sub(self.context_bytes.into()) else { return found.clear() };
        self.finder.find(start, found);
        found.retain_mut(|it| {
            it.len = it.len.saturating_sub(self.context_bytes.into());
            it.len as usize >= matching::MIN_LEN
                && self.ranks.index(pos, it.distance) >> self.index_bits == 0
        });
    }
}
