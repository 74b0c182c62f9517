//! The cheapest sequence of tokens under given prices.

use std::ops::Range;

use super::costs::Costs;
use super::matches::{MAX_MATCH_BYTES, MIN_MATCH_BYTES, Match};
use super::token::Token;
use super::trees::{Candidate, Candidates};

/// Only this many of a match's longest lengths are tried. A match is cut short to reach a better
/// one, and that one's tail is on offer at the later positions too, so more tries gain little.
const TRIES: usize = 8;
/// Above any real price, and safe to add to one.
const IMPOSSIBLE: i32 = i32::MAX / 4;

/// Both tables are indexed by a length plus `TRIES`, so that every match has all its tries.
struct Prices<'a> {
    costs: &'a Costs,
    length: [i32; TRIES + MAX_MATCH_BYTES + 1],
    /// From each position of the span to its end.
    to_end: Vec<i32>,
}

/// Prices the way to the end from each position, backwards. Only the walk forwards asks which
/// choice gave a price, so the inner loop is a bare minimum.
pub(super) fn cheapest(
    plain: &[u8],
    candidates: &Candidates,
    span: Range<usize>,
    costs: &Costs,
) -> Vec<Token> {
    let bytes = &plain[span.clone()];
    let mut prices =
        Prices { costs, length: [IMPOSSIBLE; _], to_end: vec![0; TRIES + bytes.len() + 1] };
    prices.length[TRIES + MIN_MATCH_BYTES..].copy_from_slice(&costs.length[MIN_MATCH_BYTES..]);
    let mut least = 0;
    for (pos, &byte) in bytes.iter().enumerate().rev() {
        least += costs.literal[usize::from(byte)];
        for candidate in candidates.at(span.start + pos) {
            let longest = usize::from(candidate.len_bytes).min(bytes.len() - pos);
            least = prices.tries(pos, candidate, longest).into_iter().fold(least, i32::min);
        }
        prices.to_end[TRIES + pos] = least;
    }
    let (mut tokens, mut pos) = (Vec::new(), 0);
    while pos < bytes.len() {
        let found = candidates.at(span.start + pos).iter().find_map(|candidate| {
            let longest = usize::from(candidate.len_bytes).min(bytes.len() - pos);
            let tries = prices.tries(pos, candidate, longest);
            let cut_bytes =
                tries.iter().rev().position(|&price| price == prices.to_end[TRIES + pos])?;
            Some(Match {
                len_bytes: longest - cut_bytes,
                distance_bytes: candidate.distance_bytes.into(),
            })
        });
        tokens.push(found.map_or(Token::literal(bytes[pos]), Token::copy));
        pos += found.map_or(1, |found| found.len_bytes);
    }
    tokens
}

impl Prices<'_> {
    /// The price to the end through each length up to `longest`.
    #[inline(always)]
    fn tries(&self, pos: usize, candidate: &Candidate, longest: usize) -> [i32; TRIES] {
        let distance = self.costs.distance[usize::from(candidate.distance_symbol)];
        let lengths = &self.length[longest + 1..][..TRIES];
        let rests = &self.to_end[pos + longest + 1..][..TRIES];
        std::array::from_fn(|index| distance + lengths[index] + rests[index])
    }
}
