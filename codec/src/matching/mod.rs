//! Match finders behind one interface.
//!
//! "LZ String Matcher Decision Tree" says which suits which parse, and docs/match-finders.md what
//! each one costs and loses.

mod both;
mod brute;
mod chain;
mod long_range;
mod recording;
mod suffix;
mod table;

pub use both::Both;
pub use brute::BruteForce;
pub use chain::HashChain;
pub use long_range::LongRange;
pub(crate) use recording::Recording;
pub use suffix::SuffixArray;
pub use table::HashTable;

use crate::Level;

use crate::compare::common_len;

/// No finder reports a shorter match.
pub const MIN_LEN: usize = 2;

/// An earlier copy of the bytes at some position. The two may overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    /// In bytes.
    pub len: u32,
    /// In bytes, from 1.
    pub distance: u32,
}

/// What a search need not go beyond.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The greatest distance.
    pub window_bytes: u32,
    /// A match this long ends the search, and may be longer than reported. That keeps a search at
    /// every position linear in time.
    pub nice_len: u16,
}

impl Limits {
    /// The greatest distance at `pos`.
    fn reach_bytes(self, pos: usize) -> usize {
        pos.min(self.window_bytes as usize)
    }
}

/// Finds matches in the data that it was made for.
pub trait Finder {
    /// Replaces `found` with matches at `pos`, each longer and farther than the one before. An
    /// exact finder gives the nearest match of every length.
    ///
    /// `pos` lies in the data, and rises from call to call. Positions left out can still be matched.
    fn find(&mut self, pos: usize, found: &mut Vec<Match>);
}

impl<F: Finder + ?Sized> Finder for Box<F> {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        (**self).find(pos, found);
    }
}

/// The finder that the encoders use at a level.
pub fn for_level(data: &[u8], limits: Limits, level: Level) -> Box<dyn Finder + '_> {
    match level {
        Level::Fast => Box::new(HashTable::<5>::new(data, limits)),
        Level::Default => {
            Box::new(Both::new(HashTable::<3>::new(data, limits), HashChain::new(data, limits, 24)))
        }
        Level::Best => Box::new(SuffixArray::new(data, limits)),
    }
}

/// How many bytes at `pos`, up to `max_len`, equal those `distance` before them.
#[inline(always)]
pub(crate) fn match_len(data: &[u8], pos: usize, distance: usize, max_len: usize) -> usize {
    common_len(&data[pos - distance..], &data[pos..][..max_len.min(data.len() - pos)])
}

/// Spreads every bit of a word into the high ones: 2^64 over the golden ratio.
const SCRAMBLE: u64 = 0x9E37_79B9_7F4A_7C15;

/// The latest position for each hash of `N` bytes, modulo 2^32. What it gives is only a guess.
struct Heads<const N: usize> {
    slots: Vec<u32>,
}

impl<const N: usize> Heads<N> {
    /// Short data gets a small table, so that it is quick to set up.
    fn new(data_bytes: usize, max_slots: usize) -> Self {
        Self {
            slots: vec![0; data_bytes.saturating_mul(4).clamp(64, max_slots).next_power_of_two()],
        }
    }

    /// Enters `pos`, and returns the distance of the entry that it replaces, or else zero.
    #[inline(always)]
    fn enter(&mut self, data: &[u8], pos: usize) -> u32 {
        let Some(bytes) = data[pos..].first_chunk::<N>() else { return 0 };
        let mut word = [0; 8];
        word[..N].copy_from_slice(bytes);
        let hash = u64::from_le_bytes(word).wrapping_mul(SCRAMBLE);
        let slot = (hash >> (u64::BITS - self.slots.len().trailing_zeros())) as usize;
        (pos as u32).wrapping_sub(std::mem::replace(&mut self.slots[slot], pos as u32))
    }
}
