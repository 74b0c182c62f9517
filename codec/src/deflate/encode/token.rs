//! Literals and matches, and the symbols that spell them.

use super::matches::{MAX_MATCH_BYTES, MIN_MATCH_BYTES, Match};

pub(super) const LITLEN_SYMBOLS: usize = 286;
pub(super) const DISTANCE_SYMBOLS: usize = 30;
pub(super) const END_SYMBOL: usize = 256;

/// One slot for each literal, then one for each match length.
pub(super) const SLOTS: usize = 512;

/// Nine bits of slot, five of distance symbol, then the distance's extra bits. A literal has the
/// distance symbol `DISTANCE_SYMBOLS`, so that counting and writing need not branch.
#[derive(Clone, Copy)]
pub(super) struct Token(u32);

impl Token {
    pub(super) fn literal(byte: u8) -> Self {
        Self(u32::from(byte) | (DISTANCE_SYMBOLS as u32) << 9)
    }

    pub(super) fn copy(found: Match) -> Self {
        let symbol = distance_symbol(found.distance_bytes);
        let extra = (found.distance_bytes - 1) & ((1 << distance_extra_bits(symbol)) - 1);
        Self((length_slot(found.len_bytes) | symbol << 9 | extra << 14) as u32)
    }

    pub(super) fn slot(self) -> usize {
        self.0 as usize % SLOTS
    }

    /// Below 32.
    pub(super) fn distance_symbol(self) -> usize {
        self.0 as usize >> 9 & 31
    }

    pub(super) fn distance_extra(self) -> u32 {
        self.0 >> 14
    }
}

pub(super) const fn length_slot(len_bytes: usize) -> usize {
    256 + len_bytes - MIN_MATCH_BYTES
}

/// How a literal or a match length is written.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    pub(super) symbol: u16,
    pub(super) extra: u8,
    pub(super) extra_bits: u8,
    pub(super) plain_bytes: u16,
}

pub(super) static SPELLINGS: [Spelling; SLOTS] = {
    let mut spellings = [Spelling { symbol: 0, extra: 0, extra_bits: 0, plain_bytes: 1 }; SLOTS];
    let mut index = 0;
    while index < 256 {
        spellings[index].symbol = index as u16;
        spellings[256 + index] = spell_length(MIN_MATCH_BYTES + index);
        index += 1;
    }
    spellings
};

/// A symbol stands for the top three bits of the length above the least.
const fn spell_length(len_bytes: usize) -> Spelling {
    let plain_bytes = len_bytes as u16;
    if len_bytes == MAX_MATCH_BYTES {
        return Spelling { symbol: 285, extra: 0, extra_bits: 0, plain_bytes };
    }
    let above = (len_bytes - MIN_MATCH_BYTES) as u8;
    let extra_bits = (above | 4).ilog2() as u8 - 2;
    let symbol = 257 + (4 * extra_bits + (above >> extra_bits)) as u16;
    Spelling { symbol, extra: above & ((1 << extra_bits) - 1), extra_bits, plain_bytes }
}

/// A symbol stands for the top two bits of the distance above the least.
pub(super) fn distance_symbol(distance_bytes: usize) -> usize {
    let above = distance_bytes - 1;
    let extra_bits = (above | 2).ilog2() as usize - 1;
    2 * extra_bits + (above >> extra_bits)
}

pub(super) fn distance_extra_bits(symbol: usize) -> u32 {
    (symbol as u32 / 2).saturating_sub(1)
}

pub(super) fn litlen_extra_bits(symbol: usize) -> u32 {
    if (265..285).contains(&symbol) { (symbol as u32 - 261) / 4 } else { 0 }
}
