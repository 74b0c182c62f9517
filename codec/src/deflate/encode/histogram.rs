//! How often a run of tokens uses each symbol.

use super::token::{self, DISTANCE_SYMBOLS, END_SYMBOL, LITLEN_SYMBOLS, SPELLINGS, Token};

#[derive(Clone)]
pub(super) struct Histogram {
    /// The end of the block counts once.
    pub(super) litlen: [u32; LITLEN_SYMBOLS],
    pub(super) distance: [u32; DISTANCE_SYMBOLS],
    pub(super) plain_bytes: usize,
}

impl Histogram {
    pub(super) fn of(tokens: &[Token]) -> Self {
        let (mut litlen, mut distance, mut plain_bytes) = ([0; LITLEN_SYMBOLS], [0; 32], 0);
        litlen[END_SYMBOL] = 1;
        for token in tokens {
            let spelling = &SPELLINGS[token.slot()];
            litlen[usize::from(spelling.symbol)] += 1;
            distance[token.distance_symbol()] += 1;
            plain_bytes += usize::from(spelling.plain_bytes);
        }
        Self { litlen, distance: std::array::from_fn(|symbol| distance[symbol]), plain_bytes }
    }

    pub(super) fn join(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        joined.litlen.iter_mut().zip(&other.litlen).for_each(|(sum, count)| *sum += count);
        joined.distance.iter_mut().zip(&other.distance).for_each(|(sum, count)| *sum += count);
        joined.litlen[END_SYMBOL] = 1;
        joined.plain_bytes += other.plain_bytes;
        joined
    }

    /// The bits that follow codewords, which no choice of code changes.
    pub(super) fn extra_bits(&self) -> usize {
        let lengths = (END_SYMBOL..LITLEN_SYMBOLS)
            .map(|symbol| self.litlen[symbol] * token::litlen_extra_bits(symbol));
        let distances = (0..DISTANCE_SYMBOLS)
            .map(|symbol| self.distance[symbol] * token::distance_extra_bits(symbol));
        (lengths.sum::<u32>() + distances.sum::<u32>()) as usize
    }
}
