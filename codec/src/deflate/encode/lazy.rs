//! A one-pass parser that takes a match unless the next position has a better one.

use super::chains::{Chains, KEY_BYTES, Search};
use super::costs::entropy_bits;
use super::matches::Match;
use super::token::Token;

pub(super) struct Effort {
    max_candidates: u32,
    /// A match this long ends a search.
    enough_bytes: usize,
    /// A match this long is taken without a look at the next position.
    greedy_bytes: usize,
}

impl Effort {
    pub(super) const FAST: Self = Self { max_candidates: 2, enough_bytes: 32, greedy_bytes: 0 };
    pub(super) const DEFAULT: Self =
        Self { max_candidates: 18, enough_bytes: 96, greedy_bytes: 32 };
}

/// From farther than this, a three-byte match costs more than its literals.
const MAX_TRIPLE_DISTANCE_BYTES: usize = 4096;

/// Tokens for `data[start..]`.
pub(super) fn parse(data: &[u8], start: usize, effort: &Effort) -> Vec<Token> {
    let &Effort { max_candidates, enough_bytes, greedy_bytes } = effort;
    let search =
        Search { min_bytes: min_match_bytes(&data[start..]), enough_bytes, max_candidates };
    let mut chains = Chains::new(data, search.min_bytes);
    chains.skip(0, start);
    let mut tokens = Vec::with_capacity((data.len() - start) / 2);
    let mut pos = start;
    while pos + KEY_BYTES <= data.len() {
        let Some(mut found) = chains.find(pos, search).filter(is_worthwhile) else {
            tokens.push(Token::literal(data[pos]));
            pos += 1;
            continue;
        };
        let mut inserted = pos + 1;
        while found.len_bytes < greedy_bytes && inserted + KEY_BYTES <= data.len() {
            let search =
                Search { min_bytes: found.len_bytes, max_candidates: max_candidates / 2, ..search };
            let next = chains.find(inserted, search);
            inserted += 1;
            let Some(next) = next.filter(|next| is_worth_a_literal(next, &found)) else { break };
            tokens.push(Token::literal(data[pos]));
            (pos, found) = (pos + 1, next);
        }
        tokens.push(Token::copy(found));
        pos += found.len_bytes;
        chains.skip(inserted, pos);
    }
    tokens.extend(data[pos..].iter().map(|&byte| Token::literal(byte)));
    tokens
}

fn is_worthwhile(found: &Match) -> bool {
    found.len_bytes > 3 || found.distance_bytes <= MAX_TRIPLE_DISTANCE_BYTES
}

/// A byte covered saves about five bits, and each doubling of the distance costs one.
fn is_worth_a_literal(next: &Match, current: &Match) -> bool {
    let gain_bits =
        |found: &Match| 5 * found.len_bytes + 16 - (found.distance_bytes | 1).ilog2() as usize;
    gain_bits(next) > gain_bits(current) + 3
}

/// The cheaper the literals, the longer a match must be to beat them.
fn min_match_bytes(plain: &[u8]) -> usize {
    const SAMPLES: usize = 4096;
    // So short an input likely gets the fixed code, in which literals are dear.
    if plain.len() < 256 {
        return 3;
    }
    let mut counts = [0u32; 256];
    // An odd stride sees every column of a table whose rows are a power of two long.
    for &byte in plain.iter().step_by((plain.len() / SAMPLES) | 1) {
        counts[usize::from(byte)] += 1;
    }
    // Frequent bytes end up in matches, so the literals that remain are flatter than the input.
    let flattened = counts.map(u32::isqrt);
    match 10 * entropy_bits(&flattened) / flattened.iter().sum::<u32>() as usize {
        ..25 => 8,
        25..36 => 6,
        36..45 => 5,
        45..62 => 4,
        _ => 3,
    }
}
