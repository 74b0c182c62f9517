//! Parses with exact prices, and picks the dividers that suit the tokens.

mod spelling;

use std::ops::RangeInclusive;

use spelling::{code_nibbles, distance_nibbles, excess_nibbles};

use super::layout::{Dividers, MIN_MATCH_LEN};
use crate::lz::parse::{self, BIT, Coder, Price, Source, Token};
use crate::lz::sequence::{self, Sequences};
use crate::{Level, matching};

const WINDOW_BYTES: u32 = 8 << 20;
const NIBBLE: Price = 4 * BIT;
const USUAL_DIVIDERS: Dividers = Dividers { run_codes: 5, repeat_codes: 3 };
/// The best level first parses this much at the default level, to learn the dividers.
const PILOT_BYTES: usize = 1 << 20;

type State = sequence::State<1>;

pub(super) fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    let dividers = match level {
        Level::Best => {
            let pilot = &plain[..plain.len().min(PILOT_BYTES)];
            spelling::best_dividers(&tokens(pilot, Level::Default, USUAL_DIVIDERS))
        }
        _ => USUAL_DIVIDERS,
    };
    let stream = spelling::write(plain, &tokens(plain, level, dividers));
    if stream.len() <= plain.len() {
        return stream;
    }
    let literals = spelling::write(plain, &Sequences::of_literals([1], plain.len()));
    std::cmp::min_by_key(stream, literals, Vec::len)
}

fn tokens(plain: &[u8], level: Level, dividers: Dividers) -> Sequences<1> {
    let mut finder = matching::for_level(plain, parse::limits(WINDOW_BYTES), level);
    let mut parser = Parser { dividers, sequences: Sequences::of_literals([1], 0) };
    parse::parse(plain, 0, &mut finder, level, &mut parser);
    parser.sequences
}

struct Parser {
    dividers: Dividers,
    sequences: Sequences<1>,
}

/// Only a run of literals can be followed by a repeat.
#[derive(Clone, Copy)]
struct RepeatAfterRun(State);

impl parse::State for RepeatAfterRun {
    #[inline(always)]
    fn repeats(&self) -> &[u32] {
        if self.0.run > 0 { self.0.repeats() } else { &[] }
    }

    #[inline(always)]
    fn after(self, token: Token) -> Self {
        Self(self.0.after(token))
    }

    #[inline(always)]
    fn is_like(&self, other: &Self) -> bool {
        self.0.is_like(&other.0)
    }
}

impl Coder for Parser {
    type State = RepeatAfterRun;
    const MAX_LEN: u32 = 1 << 30;
    const USUAL_LITERAL: Price = 2 * NIBBLE;
    const SPAN_BYTES: RangeInclusive<usize> = 2048..=8192;

    fn min_len(source: Source) -> u32 {
        if source == Source::Repeat(0) { 1 } else { MIN_MATCH_LEN }
    }

    fn state(&self) -> RepeatAfterRun {
        RepeatAfterRun(self.sequences.state)
    }

    /// With whatever it adds to the token of its run.
    #[inline(always)]
    fn literal_price(&self, state: &RepeatAfterRun, _: usize) -> Price {
        let token_nibbles = |run: usize| match run.checked_sub(self.dividers.run_codes as usize) {
            Some(excess) => 1 + excess_nibbles(excess),
            None => u32::from(run > 0),
        };
        NIBBLE * (2 + token_nibbles(state.0.run + 1) - token_nibbles(state.0.run))
    }

    #[inline(always)]
    fn copy_price(
        &self,
        state: &RepeatAfterRun,
        _: usize,
        source: Source,
    ) -> impl Fn(u32) -> Price {
        let Dividers { run_codes, repeat_codes } = self.dividers;
        let (codes, source_nibbles) = match source {
            Source::Repeat(_) => (repeat_codes, 0),
            Source::Distance(distance) => (
                16 - if state.0.run > 0 { repeat_codes } else { run_codes },
                distance_nibbles(distance),
            ),
        };
        let min_len = Self::min_len(source);
        move |len| NIBBLE * (source_nibbles + code_nibbles((len - min_len) as usize, codes))
    }

    fn put(&mut self, _: usize, token: Token) {
        self.sequences.push(token);
    }
}
