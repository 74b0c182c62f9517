//! Writes packets. Their fields own no bits of the stream, so the points here are what munges them.

use bitstomp_points::point;

use super::state::State;
use crate::lz::binary::Encoder;
use crate::lz::history::{History, byte_before};
use crate::lz::parse::{Source, State as _, Token};
use crate::lz::slot_of;
use crate::lzma::model::{
    ALIGN_BITS, FIRST_DIRECT_SLOT, Lengths, LiteralTrees, MARKER, MAX_LEN, MIN_LEN, Model,
    Properties, literal_trees, reversed, slot_context,
};

/// The values of the point `packet.kind`. Those after `FIRST_REPEAT` are the older repeats.
const LITERAL: u8 = 0;
const MATCH: u8 = 1;
const SHORT_REPEAT: u8 = 2;
const END: u8 = 3;
const FIRST_REPEAT: u8 = 4;

pub(super) struct Writer<'a> {
    pub plain: &'a [u8],
    pub properties: Properties,
    pub model: Model,
    pub literals: Vec<LiteralTrees>,
    pub state: State,
    history: History,
    encoder: Encoder,
}

impl<'a> Writer<'a> {
    pub(super) fn new(plain: &'a [u8], properties: Properties) -> Self {
        Self {
            plain,
            properties,
            model: Model::NEW,
            literals: literal_trees(properties),
            state: State::new(),
            history: History::new(plain, 0),
            encoder: Encoder::new(),
        }
    }

    /// Returns the length of the output, and the range.
    pub(super) fn finish(mut self, has_end_marker: bool) -> (usize, Vec<u8>) {
        if has_end_marker {
            self.marker();
        }
        (self.history.bytes.len(), self.encoder.finish())
    }

    pub(super) fn write(&mut self, pos: usize, token: Token) {
        let (kind, len, distance) = match token {
            Token::Literal => (LITERAL, MIN_LEN, 1),
            Token::Copy { source: Source::Distance(distance), len } => (MATCH, len, distance),
            Token::Copy { len: 1, .. } => (SHORT_REPEAT, MIN_LEN, 1),
            Token::Copy { source: Source::Repeat(index), len } => (FIRST_REPEAT + index, len, 1),
        };
        let len = || (MIN_LEN + point!("copy.len", len - MIN_LEN, bits = 9)).min(MAX_LEN);
        let (source, len) = match point!("packet.kind", kind, bits = 3) {
            LITERAL => return self.literal(point!("literal", self.plain[pos])),
            END => return self.marker(),
            MATCH => (Source::Distance(point!("match.distance", distance)), len()),
            SHORT_REPEAT => (Source::Repeat(0), 1),
            kind => (Source::Repeat(kind - FIRST_REPEAT), len()),
        };
        self.copy(source, len);
        self.history.copy(self.state.repeats()[0] as usize, len as usize);
    }

    fn marker(&mut self) {
        self.copy(Source::Distance(MARKER.wrapping_add(1)), MIN_LEN);
    }

    fn literal(&mut self, byte: u8) {
        let Self { model, encoder, properties, state, history: History { bytes, .. }, .. } = self;
        let pos_state = properties.pos_state(bytes.len());
        encoder.bit(&mut model.is_copy[state.recent.index()][pos_state], false);
        let context = properties.literal_context(bytes.len(), byte_before(bytes, 1));
        let nodes = self.literals[context].as_flattened_mut();
        state.spell_literal(bytes, byte, |node, bit| encoder.bit(&mut nodes[node], bit));
        bytes.push(byte);
        *state = state.after(Token::Literal);
    }

    fn copy(&mut self, source: Source, len: u32) {
        let Self { model, encoder, .. } = self;
        let state = self.state.recent.index();
        let pos_state = self.properties.pos_state(self.history.bytes.len());
        encoder.bit(&mut model.is_copy[state][pos_state], true);
        encoder.bit(&mut model.is_repeat[state], matches!(source, Source::Repeat(_)));
        match source {
            Source::Distance(distance) => {
                write_length(encoder, &mut model.match_lengths, pos_state, len);
                write_distance(encoder, model, distance.wrapping_sub(1), len);
            }
            Source::Repeat(index) => {
                for passed in 0..=index.min(2) {
                    encoder.bit(&mut model.is_older[usize::from(passed)][state], index > passed);
                }
                if index == 0 {
                    encoder.bit(&mut model.is_long_repeat[state][pos_state], len > 1);
                }
                if len > 1 {
                    write_length(encoder, &mut model.repeat_lengths, pos_state, len);
                }
            }
        }
        self.state = self.state.after(Token::Copy { source, len });
    }
}

fn write_length(encoder: &mut Encoder, lengths: &mut Lengths, pos_state: usize, len: u32) {
    let value = len - MIN_LEN;
    encoder.bit(&mut lengths.is_past_low, value >= 8);
    if value < 8 {
        return encoder.tree(&mut lengths.low[pos_state], value, 3);
    }
    encoder.bit(&mut lengths.is_high, value >= 16);
    if value < 16 {
        return encoder.tree(&mut lengths.middle[pos_state], value - 8, 3);
    }
    encoder.tree(&mut lengths.high, value - 16, 8);
}

/// `distance` is less one.
fn write_distance(encoder: &mut Encoder, model: &mut Model, distance: u32, len: u32) {
    let (slot, low_bits) = slot_of(distance);
    encoder.tree(&mut model.slots[slot_context(len)], slot, 6);
    if slot >= FIRST_DIRECT_SLOT {
        encoder.direct(distance >> ALIGN_BITS, low_bits - ALIGN_BITS);
        encoder.tree(&mut model.align, reversed(distance, ALIGN_BITS), ALIGN_BITS);
    } else if low_bits > 0 {
        encoder.tree(&mut model.footers[slot as usize], reversed(distance, low_bits), low_bits);
    }
}
