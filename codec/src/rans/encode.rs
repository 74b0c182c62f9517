//! Writes a block's table and words. The symbols are taken last first, so that they decode in order.

use std::hint::select_unpredictable;

use bitstomp_points::point;

use super::{FLOOR, STATES, TAG, WORD_BITS};
use crate::entropy::encode::{Block, Coder, write_shares};
use crate::entropy::{Counts, Shares};

pub(super) const CODER: Coder = Coder { tag: TAG, estimate: Some(estimate), write_body };

fn estimate(counts: &Counts) -> usize {
    Shares::estimate_bytes(counts) + STATES * size_of::<u32>()
}

fn write_body(block: Block, out: &mut Vec<u8>) {
    let (symbols, shares) = write_shares(block, out);
    let (mut spans, mut start, log) = ([(0, 0); 256], 0, shares.log);
    for (symbol, count) in shares.present() {
        spans[usize::from(symbol)] = (start, count);
        start += count;
    }
    let mut states = [FLOOR; STATES].map(|state| point!("state.last", state));
    // Filled from the end. Every symbol stores a word, and keeps it only if its state is too large.
    let (mut words, mut first) = (vec![[0; 2]; symbols.len()], symbols.len());
    let mut write_round = |symbols: &[u8]| {
        for (state, &symbol) in states.iter_mut().zip(symbols).rev() {
            let (start, count) = spans[usize::from(symbol)];
            let is_full = *state >> (u32::BITS - log) >= count;
            words[first - 1] = (*state as u16).to_be_bytes();
            first -= usize::from(is_full);
            let kept = select_unpredictable(is_full, *state >> WORD_BITS, *state);
            *state = ((kept / count) << log) + kept % count + start;
        }
    };
    let (rounds, rest) = symbols.as_chunks::<STATES>();
    write_round(rest);
    rounds.iter().rev().for_each(|round| write_round(round));
    out.extend(states.into_iter().flat_map(u32::to_be_bytes));
    out.extend_from_slice(words[first..].as_flattened());
}
