//! ROLZ streams of any shape, with contexts small enough to overflow.

use std::collections::BTreeMap;

use bitstomp::Choices;

use super::Flaw::{self, *};
use super::pieces::{self, back};
use super::range::Range;
use super::{Generator, Origin, Written};

pub(in crate::lz) const ROLZ: Generator =
    Generator { write, own_flaws: &[IndexTooHigh, PastSize, RangeEnd], origin: Origin::Ours };

fn write(choices: &mut Choices, flaw: Option<Flaw>) -> Written {
    let context_bits = if choices.feature("two-byte-context") { choices.edgy(9..=12) } else { 8 };
    let most_index_bits = 22 - context_bits;
    let (index_bits, literal_bits) = (choices.edgy(0..=most_index_bits), choices.edgy(0..=8));
    let mut tokens = Tokens {
        range: Range::new(),
        plain: Vec::new(),
        positions: BTreeMap::new(),
        shape: [context_bits, index_bits, literal_bits],
        was_match: false,
    };
    for _ in 0..pieces::token_count(choices) {
        match tokens.count() {
            count @ 1.. if !choices.one_in(3) => {
                tokens.copy(choices.edgy(0..=count - 1), pieces::copy_len(choices, 2));
            }
            // With many letters, a context would rarely come twice.
            _ if choices.one_in(2) => tokens.literal(choices.pick(b"ab")),
            _ => tokens.literal(pieces::literal(choices)),
        }
    }
    match flaw {
        Some(IndexTooHigh) => {
            let count = tokens.count();
            tokens.copy(count + choices.edgy(0..=1 << 31), 2);
        }
        Some(PastSize) => {
            (0..3).for_each(|_| tokens.literal(0));
            tokens.copy(0, pieces::copy_len(choices, 2));
        }
        _ => {}
    }
    let mut shape = tokens.shape;
    if flaw == Some(HeaderField) {
        let (index, value) =
            choices.pick(&[(0, 7), (0, 13), (1, most_index_bits + 1), (2, 9), (2, 255)]);
        shape[index] = value;
    }
    let size_bytes = tokens.plain.len() - usize::from(flaw == Some(PastSize));
    let mut stream = pieces::header(choices, b"RLZ", size_bytes, flaw);
    stream.extend(shape.map(|bits| bits as u8));
    stream.extend(tokens.range.finish(flaw == Some(RangeEnd)));
    Written { stream, plain: tokens.plain, dispute: None }
}

struct Tokens {
    range: Range,
    plain: Vec<u8>,
    /// Every position so far, by context.
    positions: BTreeMap<(u8, u16), Vec<usize>>,
    /// The bits of context, of index and of a literal's context.
    shape: [usize; 3],
    was_match: bool,
}

impl Tokens {
    fn here(&mut self) -> &mut Vec<usize> {
        let hash = u16::from(back(&self.plain, 2).wrapping_mul(167)) >> (16 - self.shape[0]);
        self.positions.entry((back(&self.plain, 1), hash)).or_default()
    }

    /// How many positions a match may choose from.
    fn count(&mut self) -> usize {
        self.here().len().min(1 << self.shape[1])
    }

    fn literal_context(&self) -> usize {
        usize::from(back(&self.plain, 1)) >> (8 - self.shape[2])
    }

    fn flag(&mut self, is_match: bool) {
        self.range.node(("is_match", self.was_match.into()), self.literal_context(), is_match);
        self.was_match = is_match;
    }

    fn push(&mut self, byte: u8) {
        let pos = self.plain.len();
        self.here().push(pos);
        self.plain.push(byte);
    }

    fn literal(&mut self, byte: u8) {
        self.flag(false);
        self.range.tree(("literal", self.literal_context()), byte.into(), 8);
        self.push(byte);
    }

    fn copy(&mut self, index: usize, len: usize) {
        self.flag(true);
        self.range.number(("len", 0), len - 2);
        self.range.number(("index", len.min(4)), index);
        let source = self.here().iter().rev().nth(index).copied();
        (0..len).for_each(|done| self.push(source.map_or(0, |source| self.plain[source + done])));
    }
}
