//! Models for numbers and literals, and the end of a range, as `rolz` and `patch` have them.

use super::{Decoder, EVEN, Encoder, Tree, price};
use crate::lz::parse::{BIT, Price};
use crate::lz::{Corruption, Error, header};

/// Of the bits below a number's highest, so many have probabilities. The rest are direct.
const MODELLED_BITS: u32 = 3;
pub(crate) const MAX_NUMBER: u32 = u32::MAX - 1;
pub(crate) const MAX_LITERAL_CONTEXT_BITS: usize = 8;

/// A number plus one is sent as the place of its highest bit, and then the bits below that.
#[derive(Clone)]
pub(crate) struct Number {
    places: Tree<32>,
    tops: [Tree<{ 1 << MODELLED_BITS }>; 32],
}

/// The modelled and the direct bits below a place.
#[inline(always)]
fn split(place: u32) -> (u32, u32) {
    (place.min(MODELLED_BITS), place.saturating_sub(MODELLED_BITS))
}

impl Number {
    pub(crate) const NEW: Self = Self { places: [EVEN; _], tops: [[EVEN; _]; _] };

    /// A munged value above [`MAX_NUMBER`] is sent as that.
    pub(crate) fn write(&mut self, encoder: &mut Encoder, value: u32) {
        let value = value.min(MAX_NUMBER) + 1;
        let (place, (top_bits, direct_bits)) = (value.ilog2(), split(value.ilog2()));
        encoder.tree(&mut self.places, place, 5);
        encoder.tree(&mut self.tops[place as usize], value >> direct_bits, top_bits);
        encoder.direct(value, direct_bits);
    }

    #[inline(always)]
    pub(crate) fn price(&self, value: u32) -> Price {
        let value = value + 1;
        let (place, (top_bits, direct_bits)) = (value.ilog2(), split(value.ilog2()));
        price::tree(&self.places, place, 5)
            + price::tree(&self.tops[place as usize], value >> direct_bits, top_bits)
            + direct_bits * BIT
    }

    #[inline(always)]
    pub(crate) fn read(&mut self, decoder: &mut Decoder) -> u32 {
        let place = decoder.tree(&mut self.places, 5) % 32;
        let (top_bits, direct_bits) = split(place);
        let top = decoder.tree(&mut self.tops[place as usize], top_bits);
        (1 << place | top << direct_bits | decoder.direct(direct_bits)) - 1
    }
}

/// A tree for each value of the previous byte's high bits.
pub(crate) struct Literals {
    trees: Vec<Tree<256>>,
    shift: usize,
}

impl Literals {
    pub(crate) fn new(context_bits: usize) -> Self {
        Self { trees: [[EVEN; 256]].repeat(1 << context_bits), shift: 8 - context_bits }
    }

    /// As many as an input of this length can train.
    pub(crate) fn suitable_bits(len_bytes: usize) -> usize {
        ((len_bytes | 1).ilog2() as usize).saturating_sub(11).min(MAX_LITERAL_CONTEXT_BITS)
    }

    /// Below 256.
    #[inline(always)]
    pub(crate) fn context(&self, previous: u8) -> usize {
        usize::from(previous) >> self.shift
    }

    #[inline(always)]
    pub(crate) fn after(&mut self, previous: u8) -> &mut Tree<256> {
        let context = self.context(previous);
        &mut self.trees[context]
    }

    #[inline(always)]
    pub(crate) fn price(&self, previous: u8, byte: u8) -> Price {
        price::tree(&self.trees[self.context(previous)], byte.into(), 8)
    }
}

/// Appends a range without its first byte, which is always zero.
pub(crate) fn append_range(stream: &mut Vec<u8>, encoder: Encoder) {
    stream.extend_from_slice(&encoder.finish()[1..]);
}

#[inline(always)]
pub(crate) fn check_input(decoder: &Decoder) -> Result<(), Error> {
    if decoder.has_overrun() { Err(Error::Truncated) } else { Ok(()) }
}

/// The range ends where the encoder finished it, and the stream with it.
pub(crate) fn check_end(decoder: &Decoder) -> Result<(), Error> {
    check_input(decoder)?;
    match decoder.code() {
        0 => header::check_end(decoder.unread_bytes()),
        code => Err(Corruption::RangeEnd { code }.into()),
    }
}
