//! Writes a block's table and bits. The symbols are taken last first, so that they decode in order.

use bitstomp_points::point;

use super::{MAX_TABLE_LEN, STATES, TAG, spread};
use crate::entropy::encode::{BackwardBits, Block, Coder, write_shares};
use crate::entropy::{Counts, MAX_TABLE_LOG, Shares};

pub(super) const CODER: Coder = Coder { tag: TAG, estimate: Some(estimate), write_body };

const STATES_BYTES: usize = STATES * MAX_TABLE_LOG as usize / 8;

fn estimate(counts: &Counts) -> usize {
    Shares::estimate_bytes(counts) + STATES_BYTES + 1
}

/// How to encode one symbol. Here a state has the length of the table added to it.
#[derive(Clone, Copy, Default)]
struct Rule {
    /// Added to a state, it has the number of bits to shed in its upper half.
    bits_bias: u32,
    /// Added to what is left of the state, it gives an index of the successors.
    index_bias: u32,
}

struct Table {
    rules: [Rule; 256],
    /// The states, by symbol and then in order.
    successors: [u16; MAX_TABLE_LEN],
}

fn write_body(block: Block, out: &mut Vec<u8>) {
    let (symbols, shares) = write_shares(block, out);
    let (table, log) = (Table::new(&shares), shares.log);
    let mut states =
        [0u32; STATES].map(|state| point!("state.last", state, bits = log) + (1 << log));
    let mut bits = BackwardBits::new((symbols.len() + STATES) * log as usize + 1);
    let mut write_round = |symbols: &[u8]| {
        for (state, &symbol) in states.iter_mut().zip(symbols).rev() {
            let rule = table.rules[usize::from(symbol)];
            let len_bits = state.wrapping_add(rule.bits_bias) >> 16;
            bits.prepend(*state & ((1 << len_bits) - 1), len_bits);
            let index = (*state >> len_bits).wrapping_add(rule.index_bias);
            *state = table.successors[index as usize % MAX_TABLE_LEN].into();
        }
        bits.flush();
    };
    let (rounds, rest) = symbols.as_chunks::<STATES>();
    write_round(rest);
    rounds.iter().rev().for_each(|round| write_round(round));
    states.iter().rev().for_each(|state| bits.prepend(state - (1 << log), log));
    bits.prepend(1, 1);
    out.extend_from_slice(bits.finish());
}

impl Table {
    fn new(shares: &Shares) -> Self {
        let (mut rules, mut next, mut start) = ([Rule::default(); 256], [0; 256], 0u32);
        for (symbol, count) in shares.present() {
            // A state sheds this many bits, or one fewer, to come down to `count..2 * count`.
            let max_bits = shares.log - count.ilog2();
            rules[usize::from(symbol)] = Rule {
                bits_bias: (max_bits << 16).wrapping_sub(count << max_bits),
                index_bias: start.wrapping_sub(count),
            };
            next[usize::from(symbol)] = start as usize;
            start += count;
        }
        let mut successors = [0; MAX_TABLE_LEN];
        for (state, symbol) in (1 << shares.log..2 << shares.log).zip(spread(shares)) {
            successors[next[usize::from(symbol)]] = state;
            next[usize::from(symbol)] += 1;
        }
        Self { rules, successors }
    }
}
