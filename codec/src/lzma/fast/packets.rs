//! The loop that decodes packets into the room at hand.

use std::hint::select_unpredictable;

use bitstomp_points::point;

use crate::lz::binary::Decoder;
use crate::lz::copy;
use crate::lz::history::byte_before;
use crate::lzma::model::{
    ALIGN_BITS, FIRST_DIRECT_SLOT, FIRST_FOOTED_SLOT, Lengths, LiteralTrees, MARKER, MIN_LEN,
    Model, Properties, Recent, literal_trees, reversed, slot_context,
};

/// One that the loop has decoded, and has not placed.
pub(super) enum Packet {
    Literal(u8),
    Copy {
        distance_bytes: u32,
        len_bytes: usize,
    },
    Marker,
    /// The stream ends at its stated size.
    None,
}

pub(super) struct Packets<'a> {
    pub decoder: Decoder<'a>,
    model: Model,
    literals: Vec<LiteralTrees>,
    properties: Properties,
    dictionary_bytes: u32,
    size_bytes: u64,
    recent: Recent,
    repeats: [u32; 4],
}

impl<'a> Packets<'a> {
    pub(super) fn new(
        decoder: Decoder<'a>,
        properties: Properties,
        dictionary_bytes: u32,
        size_bytes: u64,
    ) -> Self {
        Self {
            decoder,
            model: Model::NEW,
            literals: literal_trees(properties),
            properties,
            dictionary_bytes,
            size_bytes,
            recent: Recent::default(),
            repeats: [1; 4],
        }
    }

    /// Goes on from `out[..pos]`, and returns the new position. A packet that was read past the
    /// end of the input is never placed.
    #[inline(never)]
    pub(super) fn run(&mut self, out: &mut [u8], mut pos: usize) -> (usize, Packet) {
        let Self { model, literals, repeats, .. } = self;
        let (properties, literals) = (self.properties, &mut literals[..]);
        let (mut decoder, mut recent) = (self.decoder, self.recent);
        let mut previous = byte_before(&out[..pos], 1);
        let packet = loop {
            if pos as u64 == self.size_bytes && decoder.code() == 0 {
                break Packet::None;
            }
            let (state, pos_state) = (recent.index(), properties.pos_state(pos));
            let is_copy = decoder.flag(&mut model.is_copy[state][pos_state]);
            if point!("packet.is_copy", is_copy, bits = 1) == 0 {
                let trees = &mut literals[properties.literal_context(pos, previous)];
                previous = if recent.ends_in_literal() {
                    point!("literal", decoder.tree(&mut trees[0], 8) as u8)
                } else {
                    let expected = out[pos - repeats[0] as usize];
                    point!("literal.matched", matched_literal(&mut decoder, trees, expected))
                };
                recent = recent.after_literal();
                if pos >= out.len() || decoder.has_overrun() {
                    break Packet::Literal(previous);
                }
                out[pos] = previous;
                pos += 1;
                continue;
            }
            let len;
            if point!("packet.is_repeat", decoder.flag(&mut model.is_repeat[state]), bits = 1) == 0
            {
                let lengths = &mut model.match_lengths;
                len = MIN_LEN
                    + point!("match.len", length(&mut decoder, lengths, pos_state), bits = 9);
                let distance = distance(&mut decoder, model, len, out, pos);
                if distance == MARKER {
                    break Packet::Marker;
                }
                *repeats = [distance + 1, repeats[0], repeats[1], repeats[2]];
                recent = recent.after_match();
            } else if is_short_repeat(&mut decoder, model, repeats, state, pos_state) {
                (len, recent) = (1, recent.after_short_repeat());
            } else {
                let lengths = &mut model.repeat_lengths;
                len = MIN_LEN
                    + point!("repeat.len", length(&mut decoder, lengths, pos_state), bits = 9);
                recent = recent.after_repeat();
            }
            let (distance_bytes, len_bytes) = (repeats[0], len as usize);
            if distance_bytes > self.dictionary_bytes
                || decoder.has_overrun()
                || !copy::if_roomy(out, pos, distance_bytes as usize, len_bytes)
            {
                break Packet::Copy { distance_bytes, len_bytes };
            }
            pos += len_bytes;
            // Read at its source, it does not wait for the copy's stores.
            previous = out[pos - 1 - distance_bytes as usize];
        };
        (self.decoder, self.recent) = (decoder, recent);
        (pos, packet)
    }
}

#[inline(always)]
fn matched_literal(decoder: &mut Decoder, trees: &mut LiteralTrees, expected: u8) -> u8 {
    let nodes = trees.as_flattened_mut();
    // While the bits agree with the expected byte, their probabilities are known beforehand.
    let (mut node, path) = (1, 256 + usize::from(expected));
    let expected_index =
        |place: usize| 256 + (path >> place & 1) * 256 + (path >> place >> 1) % 256;
    let mut index = expected_index(7);
    let mut chance = u32::from(nodes[index]);
    for place in (1..8).rev() {
        let agreeing = expected_index(place - 1);
        let [zero, one] = [nodes[2 * node % 256], nodes[(2 * node + 1) % 256]].map(u32::from);
        let same = u32::from(nodes[agreeing]);
        let bit = decoder.bit(&mut nodes[index], chance);
        node = 2 * node + usize::from(bit);
        let agrees = node == path >> place;
        chance = select_unpredictable(agrees, same, select_unpredictable(bit, one, zero));
        index = select_unpredictable(agrees, agreeing, node);
    }
    let node = 2 * node + usize::from(decoder.bit(&mut nodes[index], chance));
    node as u8
}

/// Reads which distance is repeated, and moves it to the front.
#[inline(always)]
fn is_short_repeat(
    decoder: &mut Decoder,
    Model { is_older, is_long_repeat, .. }: &mut Model,
    repeats: &mut [u32; 4],
    state: usize,
    pos_state: usize,
) -> bool {
    let [a, b, c, d] = *repeats;
    if point!("repeat.past_0", decoder.flag(&mut is_older[0][state]), bits = 1) == 0 {
        let is_long = decoder.flag(&mut is_long_repeat[state][pos_state]);
        return point!("repeat.is_long", is_long, bits = 1) == 0;
    }
    *repeats = if point!("repeat.past_1", decoder.flag(&mut is_older[1][state]), bits = 1) == 0 {
        [b, a, c, d]
    } else if point!("repeat.past_2", decoder.flag(&mut is_older[2][state]), bits = 1) == 0 {
        [c, a, b, d]
    } else {
        [d, a, b, c]
    };
    false
}

/// Less the least length.
#[inline(always)]
fn length(decoder: &mut Decoder, lengths: &mut Lengths, pos_state: usize) -> u32 {
    if decoder.flag(&mut lengths.is_past_low) == 0 {
        decoder.tree(&mut lengths.low[pos_state], 3)
    } else if decoder.flag(&mut lengths.is_high) == 0 {
        8 + decoder.tree(&mut lengths.middle[pos_state], 3)
    } else {
        16 + decoder.tree(&mut lengths.high, 8)
    }
}

/// Less one.
#[inline(always)]
fn distance(decoder: &mut Decoder, model: &mut Model, len: u32, out: &[u8], pos: usize) -> u32 {
    let slot =
        point!("distance.slot", decoder.tree(&mut model.slots[slot_context(len)], 6), bits = 6);
    if slot < FIRST_FOOTED_SLOT {
        return slot;
    }
    let low_bits = slot / 2 - 1;
    let high = (2 + slot % 2) << low_bits;
    if slot < FIRST_DIRECT_SLOT {
        let footer = reversed(decoder.tree(&mut model.footers[slot as usize], low_bits), low_bits);
        return high + point!("distance.footer", footer, bits = low_bits);
    }
    let direct_bits = low_bits - ALIGN_BITS;
    let direct = point!("distance.direct", decoder.direct(direct_bits), bits = direct_bits);
    let high = high + (direct << ALIGN_BITS);
    // The source is known to within 16 bytes, so it can reach the cache while the rest is decoded.
    std::hint::black_box(out.get(pos.wrapping_sub(high as usize)).copied().unwrap_or(0));
    let align = reversed(decoder.tree(&mut model.align, ALIGN_BITS), ALIGN_BITS);
    high + point!("distance.align", align, bits = ALIGN_BITS)
}
