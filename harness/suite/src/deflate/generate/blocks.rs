//! A raw stream: a sequence of blocks, of which at most one has a flaw.

use std::sync::LazyLock;

use bitstomp::Choices;

use super::bits::Bits;
use super::codes::Code;
use super::flaw::Flaw;
use super::tokens::{self, Plain, Token, WINDOW_BYTES};
use super::{Sample, dynamic, spoil};
use crate::deflate::leniencies::{LONE_END_CODE, LONG_258};

const MAX_STORED_BYTES: usize = 65_535;

/// BTYPE.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Stored = 0,
    Fixed = 1,
    Dynamic = 2,
    Reserved = 3,
}

/// BFINAL.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Inner = 0,
    Final = 1,
}

static FIXED_CODES: LazyLock<(Code, Code)> = LazyLock::new(|| {
    let length = |symbol| match symbol {
        144..=255 => 9,
        256..=279 => 7,
        _ => 8,
    };
    (Code::new(&(0..288).map(length).collect::<Vec<_>>()), Code::new(&[5; 32]))
});

struct Writer<'a> {
    choices: &'a mut Choices,
    bits: Bits,
    plain: Plain,
    has_lone_end_code: bool,
}

/// Also returns the farthest distance. A flaw that lies outside blocks is ignored.
pub(super) fn write(choices: &mut Choices, flaw: Option<Flaw>) -> (Sample, usize) {
    let mut writer = Writer {
        choices,
        bits: Bits::default(),
        plain: Plain::default(),
        has_lone_end_code: false,
    };
    let count = writer.choices.edgy(1..=4);
    // No distance is too far once the window is full, which one small block cannot do.
    let is_too_far = flaw == Some(Flaw::DistanceTooFar);
    let flawed = writer.choices.range(1..=if is_too_far { 1 } else { count });
    if !is_too_far && writer.choices.is_large() {
        writer.large_prelude();
    }
    for number in 1..=count {
        let is_final = number == count && flaw != Some(Flaw::NoFinalBlock);
        let place = if is_final { Place::Final } else { Place::Inner };
        writer.block(place, flaw.filter(|_| number == flawed));
    }
    let Writer { choices, mut bits, plain, has_lone_end_code } = writer;
    // With no final block, padding reads as the next header, which must not break another rule.
    if flaw != Some(Flaw::NoFinalBlock) {
        bits.pad(choices);
    }
    let dispute =
        plain.has_long_258.then_some(LONG_258).or(has_lone_end_code.then_some(LONE_END_CODE));
    (Sample { stream: bits.finish(), plain: plain.bytes, dispute }, plain.farthest_bytes)
}

impl Writer<'_> {
    /// What no small stream can hold. The blocks after it can reach back into it.
    fn large_prelude(&mut self) {
        let kind = self.choices.pick(&[Kind::Fixed, Kind::Dynamic]);
        match self.choices.range(1..=5) {
            1 => self.stored(Place::Inner, MAX_STORED_BYTES, None),
            2 => {
                let len_bytes = self.choices.edgy(WINDOW_BYTES - 1..=MAX_STORED_BYTES);
                self.stored(Place::Inner, len_bytes, None);
            }
            3 => self.many_empty_blocks(),
            4 => {
                let len_bytes = self.choices.edgy(WINDOW_BYTES..=5 * WINDOW_BYTES);
                let tokens = self.plain.fill(self.choices, len_bytes);
                self.coded(Place::Inner, kind, &tokens, None);
            }
            _ => {
                let count = self.choices.range(500..=4000);
                let tokens = self.plain.tokens(self.choices, count, None);
                self.coded(Place::Inner, kind, &tokens, None);
            }
        }
    }

    /// The most would overflow the stack of a decoder that recursed once a block.
    fn many_empty_blocks(&mut self) {
        if self.choices.one_in(3) {
            (0..self.choices.edgy(300..=20_000)).for_each(|_| self.stored(Place::Inner, 0, None));
        } else {
            let count = self.choices.edgy(1000..=200_000);
            (0..count).for_each(|_| self.coded(Place::Inner, Kind::Fixed, &[], None));
        }
    }

    fn block(&mut self, place: Place, flaw: Option<Flaw>) {
        let kind = self.kind(flaw);
        let is_empty = self.choices.feature("empty-blocks") && self.choices.one_in(3);
        let count = if is_empty { 0 } else { self.choices.edgy(1..=100) };
        if kind == Kind::Stored {
            return self.stored(place, count, flaw);
        }
        let mut tokens = self.plain.tokens(self.choices, count, flaw);
        if place == Place::Final
            && flaw.is_none()
            && !is_empty
            && self.choices.feature("overlap-at-end")
        {
            tokens.extend(self.plain.overlap(self.choices));
        }
        self.coded(place, kind, &tokens, flaw);
    }

    fn kind(&mut self, flaw: Option<Flaw>) -> Kind {
        match flaw {
            Some(Flaw::ReservedBlockType) => Kind::Reserved,
            Some(Flaw::StoredLength) => Kind::Stored,
            Some(Flaw::ReservedSymbol(_)) => Kind::Fixed,
            Some(Flaw::DistanceTooFar | Flaw::UnderstatedWindow) => {
                self.choices.pick(&[Kind::Fixed, Kind::Dynamic])
            }
            Some(
                Flaw::TooManyCodes(_)
                | Flaw::Oversubscribed(_)
                | Flaw::Incomplete(_)
                | Flaw::RepeatAtStart
                | Flaw::OverlongRun
                | Flaw::MissingEndCode
                | Flaw::UnassignedCodeword,
            ) => Kind::Dynamic,
            _ if self.choices.feature("stored-blocks") && self.choices.one_in(3) => Kind::Stored,
            _ if self.choices.feature("fixed-blocks") && self.choices.one_in(2) => Kind::Fixed,
            _ => Kind::Dynamic,
        }
    }

    fn stored(&mut self, place: Place, len_bytes: usize, flaw: Option<Flaw>) {
        self.start(place, Kind::Stored);
        self.bits.pad(self.choices);
        let complement = spoil(self.choices, flaw, Flaw::StoredLength, !(len_bytes as u32), 16);
        self.bits.number(len_bytes, 16);
        self.bits.number(complement as usize, 16);
        let bytes = self.choices.bytes(len_bytes);
        self.bits.bytes(&bytes);
        self.plain.bytes.extend(bytes);
    }

    /// A block of the reserved kind gets the body of either other, as a careless decoder may expect.
    fn coded(&mut self, place: Place, kind: Kind, tokens: &[Token], flaw: Option<Flaw>) {
        self.start(place, kind);
        if kind == Kind::Fixed || kind == Kind::Reserved && self.choices.one_in(2) {
            return tokens::write(&mut self.bits, tokens, &FIXED_CODES.0, &FIXED_CODES.1);
        }
        let (litlen, mut distance) = dynamic::write(self.choices, &mut self.bits, tokens, flaw);
        self.has_lone_end_code |= litlen.has_one_symbol();
        if flaw == Some(Flaw::UnassignedCodeword) {
            distance.misassign();
        }
        tokens::write(&mut self.bits, tokens, &litlen, &distance);
    }

    fn start(&mut self, place: Place, kind: Kind) {
        self.bits.number(place as usize, 1);
        self.bits.number(kind as usize, 2);
    }
}
