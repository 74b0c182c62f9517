//! The fast decoder. The four states step side by side, and take their words without a branch.

use std::hint::select_unpredictable;

use bitstomp_points::point;

use super::{Corruption, FLOOR, STATES, WORD_BITS};
use crate::entropy::fast::read_shares;
use crate::entropy::{MAX_TABLE_LOG, Shares};

const MAX_SLOTS: usize = 1 << MAX_TABLE_LOG;

struct Table {
    log: u32,
    symbols: [u8; MAX_SLOTS],
    /// The count of each slot's symbol, and the slot's place among that symbol's.
    steps: [[u16; 2]; MAX_SLOTS],
}

pub(super) fn body(body: &[u8], out: &mut [u8]) -> Result<(), Corruption> {
    let (shares, mut data) = read_shares(body)?;
    let mut table = Table { log: shares.log, symbols: [0; MAX_SLOTS], steps: [[0; 2]; MAX_SLOTS] };
    table.fill(&shares);
    let mut states = [0; STATES];
    for state in &mut states {
        *state = point!("state.first", u32::from_be_bytes(take(&mut data)?));
        if *state < FLOOR {
            return Err(Corruption::FirstState { state: *state });
        }
    }
    let done = table.run_rounds(&mut states, &mut data, out);
    for (index, slot) in out[done..].iter_mut().enumerate() {
        let state = &mut states[index % STATES];
        (*slot, *state) = table.step(*state);
        if *state < FLOOR {
            let word = point!("state.word", u16::from_be_bytes(take(&mut data)?));
            *state = *state << WORD_BITS | u32::from(word);
        }
    }
    if !data.is_empty() {
        return Err(Corruption::LongBody);
    }
    if states == [FLOOR; STATES] { Ok(()) } else { Err(Corruption::LastState) }
}

fn take<const N: usize>(data: &mut &[u8]) -> Result<[u8; N], Corruption> {
    let field;
    (field, *data) = data.split_first_chunk().ok_or(Corruption::ShortBody)?;
    Ok(*field)
}

impl Table {
    fn fill(&mut self, shares: &Shares) {
        let mut start = 0;
        for (symbol, count) in shares.present() {
            let slots = start..start + count as usize;
            start = slots.end;
            self.symbols[slots.clone()].fill(symbol);
            for (place, step) in self.steps[slots].iter_mut().enumerate() {
                *step = [count as u16, place as u16];
            }
        }
    }

    /// The state's symbol, and the state without it, which is no larger.
    #[inline(always)]
    fn step(&self, state: u32) -> (u8, u32) {
        let slot = state as usize & (((1 << self.log) - 1) % MAX_SLOTS);
        let [count, place] = &self.steps[slot];
        (self.symbols[slot], u32::from(*count) * (state >> self.log) + u32::from(*place))
    }

    /// Decodes a symbol from each state for as long as each could take a word. Returns how many.
    #[inline(never)]
    fn run_rounds(&self, states: &mut [u32; STATES], data: &mut &[u8], out: &mut [u8]) -> usize {
        let (mut current, mut rest, mut done) = (*states, *data, 0);
        for round in out.as_chunks_mut::<STATES>().0 {
            let Some(words) = rest.first_chunk::<{ 2 * STATES }>() else { break };
            let (words, mut used) = (words.as_chunks::<2>().0, 0);
            for lane in 0..STATES {
                let state;
                (round[lane], state) = self.step(current[lane]);
                let is_low = state < FLOOR;
                let word = u16::from_be_bytes(words[used]);
                let word = point!("state.word", word, bits = u32::from(is_low) * WORD_BITS);
                current[lane] =
                    select_unpredictable(is_low, state << WORD_BITS | u32::from(word), state);
                used += usize::from(is_low);
            }
            rest = &rest[2 * used..];
            done += STATES;
        }
        (*states, *data) = (current, rest);
        done
    }
}
