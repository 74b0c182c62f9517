//! Prices tokens by the codes of an earlier parse.

use std::ops::RangeInclusive;

use super::codes::{Lengths, Symbol};
use crate::lz::parse::{BIT, Coder, Price, Source, Token};
use crate::lz::sequence::{Sequences, State};
use crate::lzh::layout::{FIRST_REPEATS, MAX_CODE_BITS, MIN_LEN};

const REPEATS: usize = FIRST_REPEATS.len();

pub(super) struct Parser<'a> {
    plain: &'a [u8],
    lengths: &'a Lengths,
    pub sequences: Sequences<REPEATS>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(plain: &'a [u8], lengths: &'a Lengths) -> Self {
        Self { plain, lengths, sequences: Sequences::of_literals(FIRST_REPEATS, 0) }
    }

    /// A symbol that had no codeword would get one of the longest.
    #[inline(always)]
    fn price(&self, symbol: Symbol) -> Price {
        let len_bits = self.lengths.0[symbol.alphabet as usize][usize::from(symbol.value)];
        BIT * (symbol.more_bits + if len_bits == 0 { MAX_CODE_BITS } else { len_bits.into() })
    }
}

impl Coder for Parser<'_> {
    type State = State<REPEATS>;
    const MAX_LEN: u32 = super::CHUNK_BYTES as u32;
    const USUAL_LITERAL: Price = 6 * BIT;
    const SPAN_BYTES: RangeInclusive<usize> = 2048..=8192;

    fn min_len(_: Source) -> u32 {
        MIN_LEN
    }

    fn state(&self) -> Self::State {
        self.sequences.state
    }

    #[inline(always)]
    fn literal_price(&self, _: &Self::State, pos: usize) -> Price {
        self.price(Symbol::literal(self.plain[pos]))
    }

    #[inline(always)]
    fn copy_price(&self, state: &Self::State, _: usize, source: Source) -> impl Fn(u32) -> Price {
        let excess = |symbol: Option<Symbol>| symbol.map_or(0, |symbol| self.price(symbol));
        let fixed = self.price(Symbol::source(source)) + excess(Symbol::run_excess(state.run));
        move |len| {
            fixed + self.price(Symbol::packet(state.run, len)) + excess(Symbol::len_excess(len))
        }
    }

    fn put(&mut self, _: usize, token: Token) {
        self.sequences.push(token);
    }
}
