//! The encoder. Its fields own no bits of the stream, so the points here are what munges them.

use std::ops::RangeInclusive;

use bitstomp_points::point;

use super::model::{MAGIC, MAX_TABLE_BITS, MIN_LEN, Model, Positions, Shape, index_context};
use super::reduced::{Ranks, Reduced};
use crate::Level;
use crate::lz::binary::models::{self, Literals};
use crate::lz::binary::{Encoder, price};
use crate::lz::header;
use crate::lz::history::{History, byte_before};
use crate::lz::parse::{self, BIT, Coder, Price, Source, Token};

/// One byte of context suits binary data and short inputs. More suits long text.
const USUAL_CONTEXT_BITS: usize = 8;
const OTHER_CONTEXT_BITS: usize = 10;
/// The best level tries both from this length up.
const MIN_TRIAL_BYTES: usize = 1 << 12;

pub(super) fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    let usual = encode_as(plain, level, USUAL_CONTEXT_BITS);
    if level != Level::Best || plain.len() < MIN_TRIAL_BYTES {
        return usual;
    }
    std::cmp::min_by_key(usual, encode_as(plain, level, OTHER_CONTEXT_BITS), Vec::len)
}

fn encode_as(plain: &[u8], level: Level, context_bits: usize) -> Vec<u8> {
    let (index_bits, literal_bits) =
        (MAX_TABLE_BITS - context_bits, Literals::suitable_bits(plain.len()));
    let shape = Shape { context_bits, index_bits, literal_bits };
    let ranks = Ranks::new(plain, shape);
    let mut writer = Writer {
        plain,
        ranks: &ranks,
        model: Model::new(shape),
        last: Last::Literal,
        history: History::new(plain, 0),
        positions: Positions::new(shape),
        encoder: Encoder::new(),
    };
    parse::parse(plain, 0, &mut Reduced::new(plain, &ranks, shape, level), level, &mut writer);
    let mut stream = header::write(MAGIC, writer.history.bytes.len());
    stream.extend([context_bits, index_bits, literal_bits].map(|bits| bits as u8));
    models::append_range(&mut stream, writer.encoder);
    stream
}

/// The kind of the last token.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    Literal,
    Match,
}

impl parse::State for Last {
    fn repeats(&self) -> &[u32] {
        &[]
    }

    fn after(self, token: Token) -> Self {
        if token == Token::Literal { Self::Literal } else { Self::Match }
    }

    fn is_like(&self, other: &Self) -> bool {
        self == other
    }
}

struct Writer<'a> {
    plain: &'a [u8],
    ranks: &'a Ranks,
    model: Model,
    last: Last,
    history: History,
    positions: Positions,
    encoder: Encoder,
}

impl Writer<'_> {
    #[inline(always)]
    fn index(&self, pos: usize, source: Source) -> u32 {
        match source {
            Source::Distance(distance) => self.ranks.index(pos, distance),
            Source::Repeat(_) => unreachable!("the state offers no repeat"),
        }
    }

    #[inline(always)]
    fn flag_price(&self, last: Last, pos: usize, is_match: bool) -> Price {
        let context = self.model.literals.context(byte_before(&self.plain[..pos], 1));
        price::bit(self.model.is_match[last as usize][context], is_match)
    }
}

impl Coder for Writer<'_> {
    type State = Last;
    const MAX_LEN: u32 = 1 << 30;
    const USUAL_LITERAL: Price = 5 * BIT;
    const SPAN_BYTES: RangeInclusive<usize> = 32..=512;

    fn min_len(_: Source) -> u32 {
        MIN_LEN
    }

    fn state(&self) -> Last {
        self.last
    }

    #[inline(always)]
    fn literal_price(&self, last: &Last, pos: usize) -> Price {
        let previous = byte_before(&self.plain[..pos], 1);
        self.flag_price(*last, pos, false) + self.model.literals.price(previous, self.plain[pos])
    }

    #[inline(always)]
    fn copy_price(&self, last: &Last, pos: usize, source: Source) -> impl Fn(u32) -> Price {
        let (Model { len: lengths, indices, .. }, index) = (&self.model, self.index(pos, source));
        let (flag, long_index_price) = (self.flag_price(*last, pos, true), indices[2].price(index));
        move |len| {
            let index_price = match index_context(len - MIN_LEN) {
                2 => long_index_price,
                context => indices[context].price(index),
            };
            flag + lengths.price(len - MIN_LEN) + index_price
        }
    }

    fn put(&mut self, pos: usize, token: Token) {
        let (more_len, index) = match token {
            Token::Literal => (0, 0),
            Token::Copy { source, len } => (len - MIN_LEN, self.index(pos, source)),
        };
        let Self { model, history, encoder, .. } = self;
        let previous = byte_before(&history.bytes, 1);
        let is_match = point!("token.is_match", u8::from(token != Token::Literal), bits = 1) == 1;
        let context = model.literals.context(previous);
        encoder.bit(&mut model.is_match[self.last as usize][context], is_match);
        if is_match {
            let (more_len, index) = (point!("match.len", more_len), point!("match.index", index));
            model.len.write(encoder, more_len);
            model.indices[index_context(more_len)].write(encoder, index);
            let distance = self.positions.distance(&history.bytes, index as usize).unwrap_or(0);
            history.copy(distance, more_len.saturating_add(MIN_LEN) as usize);
        } else {
            let byte = point!("literal", self.plain[pos]);
            encoder.tree(model.literals.after(previous), byte.into(), 8);
            history.bytes.push(byte);
        }
        self.last = if is_match { Last::Match } else { Last::Literal };
    }
}
