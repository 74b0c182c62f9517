//! A block's two prefix codes, and its tokens written in them.

use super::bit_writer::BitWriter;
use super::histogram::Histogram;
use super::token::{self, DISTANCE_SYMBOLS, END_SYMBOL, LITLEN_SYMBOLS, SLOTS, SPELLINGS, Token};
use crate::prefix;

const MAX_CODE_BITS: u8 = 15;

/// Each symbol's code length.
pub(super) struct Codes {
    /// The two reserved symbols take up codewords of the fixed code, and so shift others.
    pub(super) litlen: [u8; LITLEN_SYMBOLS + 2],
    pub(super) distance: [u8; DISTANCE_SYMBOLS],
}

impl Codes {
    pub(super) fn fixed() -> Self {
        let mut litlen = [8; _];
        litlen[144..END_SYMBOL].fill(9);
        litlen[END_SYMBOL..280].fill(7);
        Self { litlen, distance: [5; _] }
    }

    pub(super) fn fitted(histogram: &Histogram) -> Self {
        let mut litlen = [0; _];
        litlen[..LITLEN_SYMBOLS]
            .copy_from_slice(&prefix::lengths(&histogram.litlen, MAX_CODE_BITS));
        Self { litlen, distance: prefix::lengths(&histogram.distance, MAX_CODE_BITS) }
    }

    /// What the tokens and the end of the block take.
    pub(super) fn data_bits(&self, histogram: &Histogram) -> usize {
        let sum = |counts: &[u32], lengths: &[u8]| -> u32 {
            counts.iter().zip(lengths).map(|(&count, &length)| count * u32::from(length)).sum()
        };
        let code_bits =
            sum(&histogram.litlen, &self.litlen) + sum(&histogram.distance, &self.distance);
        code_bits as usize + histogram.extra_bits()
    }

    pub(super) fn write_data(
        &self,
        writer: &mut BitWriter,
        tokens: &[Token],
        histogram: &Histogram,
    ) {
        let litlen_codewords = prefix::codewords(&self.litlen);
        let slots: [(u32, u32); SLOTS] = std::array::from_fn(|slot| {
            let spelling = SPELLINGS[slot];
            let symbol = usize::from(spelling.symbol);
            let code_bits = u32::from(self.litlen[symbol]);
            let value =
                u32::from(litlen_codewords[symbol]) | u32::from(spelling.extra) << code_bits;
            (value, code_bits + u32::from(spelling.extra_bits))
        });
        // A literal finds zero bits here.
        let mut distances = [(0, 0, 0); 32];
        for (symbol, codeword) in prefix::codewords(&self.distance).into_iter().enumerate() {
            let code_bits = u32::from(self.distance[symbol]);
            let total_bits = code_bits + token::distance_extra_bits(symbol);
            distances[symbol] = (u32::from(codeword), code_bits, total_bits);
        }
        let fields = tokens.iter().map(|token| {
            let (litlen, litlen_bits) = slots[token.slot()];
            let (codeword, code_bits, distance_bits) = distances[token.distance_symbol()];
            let distance = codeword | token.distance_extra() << code_bits;
            (u64::from(litlen) | u64::from(distance) << litlen_bits, litlen_bits + distance_bits)
        });
        writer.put_all(self.data_bits(histogram), fields);
        writer.put(litlen_codewords[END_SYMBOL].into(), self.litlen[END_SYMBOL].into());
    }
}
