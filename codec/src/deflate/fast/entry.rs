//! What a table holds for one codeword, and what each symbol means.

use crate::deflate::{Alphabet, Corruption};

pub(super) const MAX_CODE_BITS: u32 = 15;
pub(super) const MAX_LENGTH_EXTRA_BITS: u32 = 5;
pub(super) const MAX_DISTANCE_EXTRA_BITS: u32 = 13;
pub(super) const MAX_MATCH_BYTES: usize = 258;
pub(super) const END_SYMBOL: usize = 256;

/// | bits | meaning |
/// | --- | --- |
/// | 0..8 | all bits to consume: the codeword, then its extra bits |
/// | 8..14 | the codeword's bits; in a link, the subtable's index bits |
/// | 14 | link to a subtable |
/// | 15 | exception: a link, the end of the block, or an error |
/// | 16..31 | literal, smallest length or distance, subtable offset, or exceptional symbol |
/// | 31 | literal |
///
/// Both counts sit where a shift instruction can take them without masking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry(u32);

const LINK: u32 = 1 << 14;
const EXCEPTION: u32 = 1 << 15;
const LITERAL: u32 = 1 << 31;

impl Entry {
    /// The half of the code space that a one-symbol code leaves, and all of an empty code's.
    pub(super) const UNASSIGNED: Self = Self::exception(0x7fff).with_code_bits(1);
    /// Filler for a table that is yet to be built.
    pub(super) const BLANK: Self = Self(0);

    const fn base(value: usize, extra_bits: u32) -> Self {
        Self((value as u32) << 16 | extra_bits)
    }

    const fn exception(symbol: usize) -> Self {
        Self((symbol as u32) << 16 | EXCEPTION)
    }

    pub(super) const fn link(offset: usize, root_bits: u32, index_bits: u32) -> Self {
        Self(Self::exception(offset).0 | LINK | index_bits << 8 | root_bits)
    }

    pub(super) const fn with_code_bits(self, code_bits: u32) -> Self {
        Self(self.0 + (code_bits << 8) + code_bits)
    }

    /// The low byte is `total_bits`; the rest is noise to whoever counts modulo 256.
    #[inline(always)]
    pub(super) fn raw(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub(super) fn total_bits(self) -> u32 {
        self.0 & 0xff
    }

    #[inline(always)]
    pub(super) fn code_bits(self) -> u32 {
        self.0 >> 8 & 0x3f
    }

    #[inline(always)]
    pub(super) fn extra_bits(self) -> u32 {
        self.total_bits() - self.code_bits()
    }

    /// Not for a literal.
    #[inline(always)]
    pub(super) fn value(self) -> usize {
        (self.0 >> 16) as usize
    }

    #[inline(always)]
    pub(super) fn literal(self) -> u8 {
        (self.0 >> 16) as u8
    }

    #[inline(always)]
    pub(super) fn is_literal(self) -> bool {
        self.0 & LITERAL != 0
    }

    #[inline(always)]
    pub(super) fn is_exception(self) -> bool {
        self.0 & EXCEPTION != 0
    }

    #[inline(always)]
    pub(super) fn is_link(self) -> bool {
        self.0 & LINK != 0
    }

    /// For an exception that is no link.
    #[inline(always)]
    pub(super) fn is_end(self) -> bool {
        self.value() == END_SYMBOL
    }

    /// For an exception that is neither a link nor the end.
    #[cold]
    pub(super) fn corruption(self, alphabet: Alphabet) -> Corruption {
        if self == Self::UNASSIGNED {
            Corruption::UnassignedCodeword(alphabet)
        } else {
            Corruption::ReservedSymbol { alphabet, symbol: self.value() as u16 }
        }
    }
}

const LENGTH_EXTRA_BITS: [u32; 28] =
    [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5];
const DISTANCE_EXTRA_BITS: [u32; 30] = [
    0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13,
    13,
];

/// Each symbol's entry, before its codeword is known.
pub(super) static LITLEN_MEANINGS: [Entry; 288] = {
    let mut entries = exceptions();
    let mut literal = 0;
    while literal < END_SYMBOL {
        entries[literal] = Entry(LITERAL | (literal as u32) << 16);
        literal += 1;
    }
    let end = lay_out_ranges(&mut entries, END_SYMBOL + 1, 3, &LENGTH_EXTRA_BITS);
    assert!(end == MAX_MATCH_BYTES + 1, "the hot loop's margin relies on the longest match");
    entries[285] = Entry::base(MAX_MATCH_BYTES, 0);
    entries
};

pub(super) static DISTANCE_MEANINGS: [Entry; 32] = {
    let mut entries = exceptions();
    lay_out_ranges(&mut entries, 0, 1, &DISTANCE_EXTRA_BITS);
    entries
};

/// The value is the symbol.
pub(super) static PRECODE_MEANINGS: [Entry; 19] = exceptions();

const fn exceptions<const N: usize>() -> [Entry; N] {
    let mut entries = [Entry::BLANK; N];
    let mut symbol = 0;
    while symbol < N {
        entries[symbol] = Entry::exception(symbol);
        symbol += 1;
    }
    entries
}

/// Gives consecutive symbols adjoining ranges of values, and returns the value after the last.
const fn lay_out_ranges(
    entries: &mut [Entry],
    first_symbol: usize,
    mut value: usize,
    extra_bits: &[u32],
) -> usize {
    let mut index = 0;
    while index < extra_bits.len() {
        entries[first_symbol + index] = Entry::base(value, extra_bits[index]);
        value += 1 << extra_bits[index];
        index += 1;
    }
    value
}
