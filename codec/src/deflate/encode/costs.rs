//! Estimates of size. They are integers, so every machine makes the same choices.

use super::codes::Codes;
use super::histogram::Histogram;
use super::matches::{MAX_MATCH_BYTES, MIN_MATCH_BYTES};
use super::token::{self, DISTANCE_SYMBOLS, SPELLINGS};
use crate::logarithm::log2_fixed;

/// Estimates count in this fraction of a bit. A segment at 16 bits a byte then fits an `i32`.
pub(super) const BIT: u32 = 128;

/// The base-2 logarithm, in `BIT`s; zero for zero.
pub(super) fn log2(value: u32) -> u32 {
    let whole = (value | 1).ilog2();
    let top_fraction = (u64::from(value) << 8 >> whole) as u8;
    whole * BIT + u32::from(LOG2_FRACTIONS[usize::from(top_fraction)])
}

/// log2(1 + index / 256), in `BIT`s.
static LOG2_FRACTIONS: [u8; 256] = {
    let mut fractions = [0; 256];
    let mut index = 0;
    while index < 256 {
        // One more place than is kept, to round to the nearest.
        let halves = log2_fixed(256 + index, BIT.ilog2() + 1) % (2 * BIT);
        fractions[index] = halves.div_ceil(2) as u8;
        index += 1;
    }
    fractions
};

/// What an ideal code would take for all the counted symbols, in bits.
pub(super) fn entropy_bits(counts: &[u32]) -> usize {
    let weigh = |count: u32| u64::from(count) * u64::from(log2(count));
    let parts: u64 = counts.iter().map(|&count| weigh(count)).sum();
    ((weigh(counts.iter().sum()) - parts) / u64::from(BIT)) as usize
}

/// The price of each choice that a parser has, extra bits included, in `BIT`s.
pub(super) struct Costs {
    pub(super) literal: [i32; 256],
    /// By length in bytes.
    pub(super) length: [i32; MAX_MATCH_BYTES + 1],
    /// By symbol.
    pub(super) distance: [i32; DISTANCE_SYMBOLS],
}

impl Costs {
    /// The prices under an ideal code, which move smoothly from one pass to the next.
    pub(super) fn ideal(histogram: &Histogram) -> Self {
        // A symbol that never occurred is priced as half an occurrence.
        let price =
            |total: u32, count: u32| (log2(2 * total + 2) - log2(2 * count)).clamp(BIT, 15 * BIT);
        let (litlens, distances) = (histogram.litlen.iter().sum(), histogram.distance.iter().sum());
        Self::new(
            |symbol| price(litlens, histogram.litlen[symbol]),
            |symbol| price(distances, histogram.distance[symbol]),
        )
    }

    /// The prices under real codes. A symbol with no codeword would get one of the longest.
    pub(super) fn exact(codes: &Codes) -> Self {
        let longest = |lengths: &[u8]| lengths.iter().copied().max().unwrap_or(0);
        let (litlen_max, distance_max) = (longest(&codes.litlen), longest(&codes.distance));
        let price =
            |length: u8, max: u8| u32::from(if length > 0 { length } else { max + 1 }) * BIT;
        Self::new(
            |symbol| price(codes.litlen[symbol], litlen_max),
            |symbol| price(codes.distance[symbol], distance_max),
        )
    }

    fn new(litlen: impl Fn(usize) -> u32, distance: impl Fn(usize) -> u32) -> Self {
        let length = |len_bytes: usize| {
            let spelling = SPELLINGS[token::length_slot(len_bytes.max(MIN_MATCH_BYTES))];
            litlen(spelling.symbol.into()) + u32::from(spelling.extra_bits) * BIT
        };
        let distance = |symbol| distance(symbol) + token::distance_extra_bits(symbol) * BIT;
        Self {
            literal: std::array::from_fn(|byte| litlen(byte) as i32),
            length: std::array::from_fn(|len_bytes| length(len_bytes) as i32),
            distance: std::array::from_fn(|symbol| distance(symbol) as i32),
        }
    }
}
