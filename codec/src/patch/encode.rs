//! The encoder. Its fields own no bits of the stream, so the points here are what munges them.

use std::ops::RangeInclusive;

use bitstomp_points::point;

use super::model::{FARTHER, MAGIC, Model, NEARER, NEW, REPEAT, REPEATS, first_repeats};
use crate::Level;
use crate::lz::binary::models::{self, Literals};
use crate::lz::binary::{Encoder, price};
use crate::lz::header;
use crate::lz::history::{History, byte_before};
use crate::lz::parse::{self, BIT, Coder, Price, Source, State as _, Token};
use crate::lz::sequence::State;
use crate::matching::{self, Both, LongRange};

/// The level's finder looks back this far. The long-range one does the rest.
const NEAR_BYTES: u32 = 4 << 20;
/// A shift is sent only if the distance is this many times greater.
const MIN_SHIFT_RATIO: u32 = 64;

pub(super) fn encode(plain: &[u8], base: &[u8], level: Level) -> Vec<u8> {
    let (data, literal_bits) =
        ([base, plain].concat(), Literals::suitable_bits(plain.len()).min(4));
    let near = matching::for_level(&data, parse::limits(NEAR_BYTES), level);
    let mut writer = Writer {
        data: &data,
        start: base.len(),
        model: Model::new(literal_bits),
        state: State::new(first_repeats(base)),
        history: History::new(&data, base.len()),
        encoder: Encoder::new(),
    };
    parse::parse(
        &data,
        base.len(),
        &mut Both::new(near, LongRange::new(&data)),
        level,
        &mut writer,
    );
    let output = &writer.history.bytes[base.len()..];
    let mut stream = header::write(MAGIC, output.len());
    header::write_number(&mut stream, base.len());
    stream.extend([base, output].map(|bytes| crc32fast::hash(bytes).to_le_bytes()).as_flattened());
    stream.push(literal_bits as u8);
    models::append_range(&mut stream, writer.encoder);
    stream
}

/// A distance as it is sent. `number` is the distance or the shift, less one.
#[derive(Clone, Copy, Default)]
struct Spelling {
    kind: u32,
    repeat: u8,
    number: u32,
}

impl Spelling {
    #[inline(always)]
    fn of(source: Source, state: &State<REPEATS>) -> Self {
        let distance = match source {
            Source::Repeat(repeat) => return Self { kind: REPEAT, repeat, number: 0 },
            Source::Distance(distance) => distance,
        };
        let mut best = Self { kind: NEW, repeat: 0, number: distance - 1 };
        let mut least_shift = distance / MIN_SHIFT_RATIO;
        for (&old, repeat) in state.repeats().iter().zip(0..) {
            if (1..least_shift).contains(&old.abs_diff(distance)) {
                least_shift = old.abs_diff(distance);
                let kind = if distance > old { FARTHER } else { NEARER };
                best = Self { kind, repeat, number: least_shift - 1 };
            }
        }
        best
    }
}

struct Writer<'a> {
    /// The base, and from `start` the input.
    data: &'a [u8],
    start: usize,
    model: Model,
    state: State<REPEATS>,
    history: History,
    encoder: Encoder,
}

/// The start counts as following a copy.
#[inline(always)]
fn context(state: &State<REPEATS>) -> usize {
    usize::from(state.run == 0)
}

impl Writer<'_> {
    fn write_copy(&mut self, Spelling { kind, repeat, number }: Spelling, len: u32) -> Token {
        let Self { model, encoder, state, .. } = self;
        let context = context(state);
        let kind = point!("copy.kind", kind, bits = 2);
        encoder.tree(&mut model.kinds[context], kind, 2);
        let source = if kind == NEW {
            let number = point!("copy.distance", number);
            model.distance.write(encoder, number);
            Source::Distance(number.saturating_add(1))
        } else {
            let repeat = point!("copy.repeat", repeat, bits = 2);
            encoder.tree(&mut model.repeats[context], repeat.into(), 2);
            let old = state.repeats()[usize::from(repeat)];
            let mut shift = || {
                let number = point!("copy.shift", number);
                model.shift.write(encoder, number);
                number.saturating_add(1)
            };
            match kind {
                REPEAT => Source::Repeat(repeat),
                FARTHER => Source::Distance(old.saturating_add(shift())),
                _ => Source::Distance(old.saturating_sub(shift())),
            }
        };
        let more_len = point!("copy.len", len - 1);
        model.lengths[usize::from(kind != NEW)].write(encoder, more_len);
        Token::Copy { source, len: more_len.saturating_add(1) }
    }
}

impl Coder for Writer<'_> {
    type State = State<REPEATS>;
    const MAX_LEN: u32 = 1 << 30;
    const USUAL_LITERAL: Price = 6 * BIT;
    const SPAN_BYTES: RangeInclusive<usize> = 32..=512;

    fn min_len(source: Source) -> u32 {
        if source == Source::Repeat(0) { 1 } else { 2 }
    }

    fn state(&self) -> Self::State {
        self.state
    }

    #[inline(always)]
    fn literal_price(&self, state: &Self::State, pos: usize) -> Price {
        let previous = byte_before(&self.data[self.start..pos], 1);
        price::bit(self.model.is_copy[context(state)], false)
            + self.model.literals.price(previous, self.data[pos])
    }

    #[inline(always)]
    fn copy_price(&self, state: &Self::State, _: usize, source: Source) -> impl Fn(u32) -> Price {
        let (model, context) = (&self.model, context(state));
        let Spelling { kind, repeat, number } = Spelling::of(source, state);
        let repeat_price = || price::tree(&model.repeats[context], repeat.into(), 2);
        let fixed = price::bit(model.is_copy[context], true)
            + price::tree(&model.kinds[context], kind, 2)
            + match kind {
                NEW => model.distance.price(number),
                REPEAT => repeat_price(),
                _ => repeat_price() + model.shift.price(number),
            };
        move |len| fixed + model.lengths[usize::from(kind != NEW)].price(len - 1)
    }

    fn put(&mut self, pos: usize, token: Token) {
        let is_copy = point!("token.is_copy", u8::from(token != Token::Literal), bits = 1) == 1;
        self.encoder.bit(&mut self.model.is_copy[context(&self.state)], is_copy);
        let written = match token {
            _ if !is_copy => {
                let byte = point!("literal", self.data[pos]);
                let previous = byte_before(&self.history.bytes[self.start..], 1);
                self.encoder.tree(self.model.literals.after(previous), byte.into(), 8);
                self.history.bytes.push(byte);
                Token::Literal
            }
            Token::Literal => self.write_copy(Spelling::default(), 1),
            Token::Copy { source, len } => self.write_copy(Spelling::of(source, &self.state), len),
        };
        self.state = self.state.after(written);
        if let Token::Copy { len, .. } = written {
            self.history.copy(self.state.repeats()[0] as usize, len as usize);
        }
    }
}
