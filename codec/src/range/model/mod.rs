//! The adaptive models of the encoder and the fast decoder.

mod deferred;
mod fenwick;
mod two_rate;

pub(super) use deferred::Deferred;
pub(super) use fenwick::Fenwick;
pub(super) use two_rate::TwoRate;

use super::decode::Decoder;
use super::encode::Encoder;
use super::{Corruption, WORD_BITS};

/// The first byte of a body.
pub(super) const FENWICK: u8 = 0;
pub(super) const DEFERRED: u8 = 1;
pub(super) const TWO_RATE: u8 = 2;

pub(super) const MAX_TOTAL: u32 = 1 << WORD_BITS;

pub(super) trait Model {
    fn encode(&mut self, encoder: &mut Encoder, symbol: u8);
    fn decode(&mut self, decoder: &mut Decoder) -> Result<u8, Corruption>;
}

/// Counts that never fall to zero, and fade so that their total stays within [`MAX_TOTAL`].
struct Counts {
    each: [u32; 256],
    total: u32,
    increment: u32,
}

impl Counts {
    fn new(increment: u8) -> Self {
        Self { each: [1; 256], total: 256, increment: increment.into() }
    }

    /// Returns whether all counts were halved.
    #[inline(always)]
    fn add(&mut self, symbol: u8) -> bool {
        self.each[usize::from(symbol)] += self.increment;
        self.total += self.increment;
        let is_full = self.total > MAX_TOTAL;
        if is_full {
            self.halve();
        }
        is_full
    }

    #[cold]
    fn halve(&mut self) {
        self.each.iter_mut().for_each(|count| *count = count.div_ceil(2));
        self.total = self.each.iter().sum();
    }
}
