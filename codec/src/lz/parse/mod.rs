//! Choosing between literals and copies, for any format that can price them.

mod lazy;
mod optimal;

use std::ops::RangeInclusive;

use crate::Level;
use crate::matching::{Finder, Limits, Match, match_len};

/// A copy this long is taken at once, and whole.
pub(crate) const NICE_LEN: u16 = 128;

/// In 64ths of a bit.
pub(crate) type Price = u32;
pub(crate) const BIT: Price = 64;

/// Where a copy comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// An index into the distances last used.
    Repeat(u8),
    Distance(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Literal,
    Copy { source: Source, len: u32 },
}

impl Token {
    pub(crate) fn len_bytes(self) -> usize {
        match self {
            Self::Literal => 1,
            Self::Copy { len, .. } => len as usize,
        }
    }
}

/// What earlier tokens leave behind that changes the price of later ones.
pub(crate) trait State: Copy {
    /// The distances that a repeat may use now. Any that lie outside the data are passed over.
    fn repeats(&self) -> &[u32];
    fn after(self, token: Token) -> Self;
    /// Whether the cheaper of two paths with these states makes the other not worth following.
    fn is_like(&self, other: &Self) -> bool;
}

/// A format's side of a parse. Positions are indices into the data that is parsed.
pub(crate) trait Coder {
    type State: State;
    const MAX_LEN: u32;
    /// What the lazy parse takes each literal that a copy replaces to cost.
    const USUAL_LITERAL: Price;
    /// How far the optimal parse goes with one set of prices: past the start of this range it
    /// stops where all paths meet, and at the end it stops anyway.
    const SPAN_BYTES: RangeInclusive<usize>;

    fn min_len(source: Source) -> u32;
    /// After the tokens put so far.
    fn state(&self) -> Self::State;
    fn literal_price(&self, state: &Self::State, pos: usize) -> Price;
    /// A function of the length.
    fn copy_price(&self, state: &Self::State, pos: usize, source: Source) -> impl Fn(u32) -> Price;
    fn put(&mut self, pos: usize, token: Token);
}

/// The limits that a finder needs to serve a parse.
pub(crate) fn limits(window_bytes: u32) -> Limits {
    Limits { window_bytes, nice_len: NICE_LEN }
}

/// Gives `coder` the tokens for `data[start..]`. The finder's data may go on past that end.
pub(crate) fn parse(
    data: &[u8],
    start: usize,
    finder: &mut dyn Finder,
    level: Level,
    coder: &mut impl Coder,
) {
    let search = Search { data, finder, found: Vec::new() };
    match level {
        Level::Fast => lazy::parse(search, start, 0, coder),
        Level::Default => lazy::parse(search, start, 32, coder),
        Level::Best => optimal::parse(search, start, coder),
    }
}

struct Search<'a, 'f> {
    data: &'a [u8],
    finder: &'a mut (dyn Finder + 'f),
    found: Vec<Match>,
}

impl Search<'_, '_> {
    /// Fills `found` with the matches at `pos`, cut to what the data and the format allow.
    #[inline]
    fn find<C: Coder>(&mut self, pos: usize) {
        self.finder.find(pos, &mut self.found);
        let max_len = (self.data.len() - pos).min(C::MAX_LEN as usize) as u32;
        if let Some(index) = self.found.iter().position(|it| it.len >= max_len) {
            self.found.truncate(index + 1);
            self.found[index].len = max_len;
        }
    }

    /// The length of the copy from `distance`, up to `max_len`.
    #[inline(always)]
    fn len_at(&self, pos: usize, distance: u32, max_len: u32) -> u32 {
        match distance as usize {
            distance if distance == 0 || distance > pos => 0,
            distance => match_len(self.data, pos, distance, max_len as usize) as u32,
        }
    }
}

/// Moves a distance to the front of those last used. A new one pushes the oldest out.
#[inline(always)]
pub(crate) fn promote<const N: usize>(repeats: [u32; N], source: Source) -> [u32; N] {
    let (distance, moved) = match source {
        Source::Repeat(index) => (repeats[usize::from(index)], usize::from(index)),
        Source::Distance(distance) => (distance, N - 1),
    };
    let mut promoted = [distance; N];
    for index in 1..N {
        promoted[index] = repeats[if index <= moved { index - 1 } else { index }];
    }
    promoted
}
