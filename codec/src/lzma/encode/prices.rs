//! What packets would cost now. Prices come straight from the probabilities, so none is stale, and
//! a short input has no table to fill.

use std::ops::RangeInclusive;

use super::state::State;
use super::writer::Writer;
use crate::lz::binary::price;
use crate::lz::history::byte_before;
use crate::lz::parse::{BIT, Coder, Price, Source, Token};
use crate::lz::slot_of;
use crate::lzma::model::{
    self, ALIGN_BITS, FIRST_DIRECT_SLOT, Lengths, MIN_LEN, Model, reversed, slot_context,
};

impl Coder for Writer<'_> {
    type State = State;
    const MAX_LEN: u32 = model::MAX_LEN;
    const USUAL_LITERAL: Price = 6 * BIT;
    const SPAN_BYTES: RangeInclusive<usize> = 32..=512;

    fn min_len(source: Source) -> u32 {
        if source == Source::Repeat(0) { 1 } else { MIN_LEN }
    }

    fn state(&self) -> State {
        self.state
    }

    #[inline]
    fn literal_price(&self, state: &State, pos: usize) -> Price {
        let before = &self.plain[..pos];
        let context = self.properties.literal_context(pos, byte_before(before, 1));
        let nodes = self.literals[context].as_flattened();
        let is_copy = self.model.is_copy[state.recent.index()][self.properties.pos_state(pos)];
        let mut sum = price::bit(is_copy, false);
        state.spell_literal(before, self.plain[pos], |node, bit| {
            sum += price::bit(nodes[node], bit)
        });
        sum
    }

    #[inline(always)]
    fn copy_price(&self, state: &State, pos: usize, source: Source) -> impl Fn(u32) -> Price {
        let model = &self.model;
        let (state, pos_state) = (state.recent.index(), self.properties.pos_state(pos));
        let mut fixed = price::bit(model.is_copy[state][pos_state], true)
            + price::bit(model.is_repeat[state], matches!(source, Source::Repeat(_)));
        let (mut slot, mut long_slot_price) = (0, 0);
        match source {
            Source::Distance(distance) => {
                slot = slot_of(distance - 1).0;
                long_slot_price = price::tree(&model.slots[3], slot, 6);
                fixed += low_bits_price(model, distance - 1);
            }
            Source::Repeat(index) => {
                for passed in 0..=index.min(2) {
                    fixed += price::bit(model.is_older[usize::from(passed)][state], index > passed);
                }
            }
        }
        move |len| match source {
            Source::Distance(_) => {
                let slot_price = match slot_context(len) {
                    3 => long_slot_price,
                    context => price::tree(&model.slots[context], slot, 6),
                };
                fixed + slot_price + length_price(&model.match_lengths, pos_state, len)
            }
            Source::Repeat(index) => {
                let is_long = price::bit(model.is_long_repeat[state][pos_state], len > 1);
                let lengths = &model.repeat_lengths;
                fixed
                    + if index == 0 { is_long } else { 0 }
                    + if len > 1 { length_price(lengths, pos_state, len) } else { 0 }
            }
        }
    }

    fn put(&mut self, pos: usize, token: Token) {
        self.write(pos, token);
    }
}

#[inline(always)]
fn length_price(lengths: &Lengths, pos_state: usize, len: u32) -> Price {
    let value = len - MIN_LEN;
    let is_high = || price::bit(lengths.is_high, value >= 16);
    price::bit(lengths.is_past_low, value >= 8)
        + match value {
            0..8 => price::tree(&lengths.low[pos_state], value, 3),
            8..16 => is_high() + price::tree(&lengths.middle[pos_state], value - 8, 3),
            _ => is_high() + price::tree(&lengths.high, value - 16, 8),
        }
}

/// `distance` is less one.
#[inline(always)]
fn low_bits_price(model: &Model, distance: u32) -> Price {
    match slot_of(distance) {
        (_, 0) => 0,
        (FIRST_DIRECT_SLOT.., low_bits) => {
            let align = reversed(distance, ALIGN_BITS);
            (low_bits - ALIGN_BITS) * BIT + price::tree(&model.align, align, ALIGN_BITS)
        }
        (slot, low_bits) => {
            price::tree(&model.footers[slot as usize], reversed(distance, low_bits), low_bits)
        }
    }
}
