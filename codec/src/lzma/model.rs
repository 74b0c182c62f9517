//! The probabilities and the states, as the encoder and the fast decoder lay them out.

use crate::lz::binary::{EVEN, Probability, Tree};

pub(super) const MIN_LEN: u32 = 2;
pub(super) const MAX_LEN: u32 = MIN_LEN + 8 + 8 + 255;
/// A smaller dictionary size in the header means this one.
pub(super) const MIN_DICTIONARY_BYTES: u32 = 4096;
/// The header's size when an end marker takes its place.
pub(super) const UNKNOWN_SIZE: u64 = u64::MAX;
/// A match whose distance less one is this ends the stream.
pub(super) const MARKER: u32 = u32::MAX;
/// Lower slots are the distance itself. From here on, low bits follow.
pub(super) const FIRST_FOOTED_SLOT: u32 = 4;
/// From here on, the low bits are direct but for the last few.
pub(super) const FIRST_DIRECT_SLOT: u32 = 14;
pub(super) const ALIGN_BITS: u32 = 4;

const POS_STATES: usize = 16;
/// There are twelve. Room for sixteen lets a mask replace each bounds check.
const STATES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Properties {
    pub lc: u8,
    pub lp: u8,
    pub pb: u8,
}

impl Properties {
    pub(super) fn from_byte(byte: u8) -> Option<Self> {
        (byte < 9 * 5 * 5).then_some(Self { lc: byte % 9, lp: byte / 9 % 5, pb: byte / 45 })
    }

    pub(super) fn to_byte(self) -> u8 {
        (self.pb * 5 + self.lp) * 9 + self.lc
    }

    #[inline(always)]
    pub(super) fn pos_state(self, pos: usize) -> usize {
        (pos & ((1 << self.pb) - 1)) % POS_STATES
    }

    #[inline(always)]
    pub(super) fn literal_context(self, pos: usize, previous: u8) -> usize {
        ((pos & ((1 << self.lp) - 1)) << 8 | usize::from(previous)) >> (8 - self.lc)
    }
}

/// The kinds of the last few packets.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Recent(u8);

impl Recent {
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        usize::from(self.0) % STATES
    }

    #[inline(always)]
    pub(super) fn ends_in_literal(self) -> bool {
        self.0 < 7
    }

    #[inline(always)]
    pub(super) fn after_literal(self) -> Self {
        Self([0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5, 0, 0, 0, 0][self.index()])
    }

    #[inline(always)]
    pub(super) fn after_match(self) -> Self {
        Self(if self.ends_in_literal() { 7 } else { 10 })
    }

    #[inline(always)]
    pub(super) fn after_repeat(self) -> Self {
        Self(if self.ends_in_literal() { 8 } else { 11 })
    }

    #[inline(always)]
    pub(super) fn after_short_repeat(self) -> Self {
        Self(if self.ends_in_literal() { 9 } else { 11 })
    }
}

#[derive(Clone)]
pub(super) struct Lengths {
    pub is_past_low: Probability,
    pub is_high: Probability,
    pub low: [Tree<8>; POS_STATES],
    pub middle: [Tree<8>; POS_STATES],
    pub high: Tree<256>,
}

/// The first tree is for a plain literal. After a match, and while the literal agrees with the byte
/// that the match would go on with, that byte's next bit picks the second or the third.
pub(super) type LiteralTrees = [Tree<256>; 3];

#[derive(Clone)]
pub(super) struct Model {
    pub is_copy: [[Probability; POS_STATES]; STATES],
    pub is_repeat: [Probability; STATES],
    /// Whether a repeat's index is above 0, above 1 and above 2.
    pub is_older: [[Probability; STATES]; 3],
    pub is_long_repeat: [[Probability; POS_STATES]; STATES],
    pub match_lengths: Lengths,
    pub repeat_lengths: Lengths,
    pub slots: [Tree<64>; 4],
    /// By slot. These trees and `align` take the lowest bit first.
    pub footers: [Tree<32>; FIRST_DIRECT_SLOT as usize],
    pub align: Tree<16>,
}

impl Model {
    pub(super) const NEW: Self = {
        const LENGTHS: Lengths = Lengths {
            is_past_low: EVEN,
            is_high: EVEN,
            low: [[EVEN; _]; _],
            middle: [[EVEN; _]; _],
            high: [EVEN; _],
        };
        Self {
            is_copy: [[EVEN; _]; _],
            is_repeat: [EVEN; _],
            is_older: [[EVEN; _]; _],
            is_long_repeat: [[EVEN; _]; _],
            match_lengths: LENGTHS,
            repeat_lengths: LENGTHS,
            slots: [[EVEN; _]; _],
            footers: [[EVEN; _]; _],
            align: [EVEN; _],
        }
    };
}

/// 12 KiB with the usual properties, and 6 MiB at most.
pub(super) fn literal_trees(Properties { lc, lp, .. }: Properties) -> Vec<LiteralTrees> {
    const { [[[EVEN; 256]; 3]] }.repeat(1 << (lc + lp))
}

/// Which of the slot trees goes with a match's length.
#[inline(always)]
pub(super) fn slot_context(len: u32) -> usize {
    (len - MIN_LEN).min(3) as usize
}

/// The low `len_bits` of `value` in reverse order. `len_bits` is 1 to 8.
#[inline(always)]
pub(super) fn reversed(value: u32, len_bits: u32) -> u32 {
    static BYTES: [u8; 256] = {
        let (mut bytes, mut byte) = ([0; 256], 0);
        while byte < 256 {
            bytes[byte] = (byte as u8).reverse_bits();
            byte += 1;
        }
        bytes
    };
    u32::from(BYTES[usize::from(value as u8)]) >> (8 - len_bits)
}
