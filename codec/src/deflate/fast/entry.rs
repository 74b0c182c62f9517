//! What a table holds for one codeword or a pair, and what each symbol means.

use crate::deflate::{Alphabet, Corruption};

pub(super) const MAX_CODE_BITS: u32 = 15;
pub(super) const MAX_LENGTH_EXTRA_BITS: u32 = 5;
pub(super) const MAX_DISTANCE_EXTRA_BITS: u32 = 13;
const MIN_MATCH_BYTES: usize = 3;
pub(super) const MAX_MATCH_BYTES: usize = 258;
pub(super) const MAX_ENTRY_LITERALS: usize = 2;
pub(super) const END_SYMBOL: usize = 256;

/// | bits | meaning |
/// | --- | --- |
/// | 0..6 | all bits to consume: the codewords, then the extra bits |
/// | 6..8 | how many literals it starts with |
/// | 8..13 | the codewords' bits; in a link, the subtable's index bits |
/// | 13 | literals only |
/// | 14 | link to a subtable |
/// | 15 | exception: a link, the end of the block, or an error |
/// | 16..32 | smallest distance, subtable offset, or exceptional symbol |
/// | 16..24 | or the first literal, |
/// | 24..32 | and the second, or the smallest length less 3 |
///
/// Both counts of bits sit where a shift instruction can take them without masking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry(u32);

const ONE_LITERAL: u32 = 1 << 6;
const LITERALS_ONLY: u32 = 1 << 13;
const LINK: u32 = 1 << 14;
const EXCEPTION: u32 = 1 << 15;

impl Entry {
    /// The half of the code space that a one-symbol code leaves, and all of an empty code's.
    pub(super) const UNASSIGNED: Self = Self::exception(0x7fff).with_code_bits(1);
    /// Filler for a table that is yet to be built.
    pub(super) const BLANK: Self = Self(0);

    const fn literal(byte: u8) -> Self {
        Self((byte as u32) << 16 | LITERALS_ONLY | ONE_LITERAL)
    }

    const fn length(base_bytes: usize, extra_bits: u32) -> Self {
        Self(((base_bytes - MIN_MATCH_BYTES) as u32) << 24 | extra_bits)
    }

    const fn distance(base_bytes: usize, extra_bits: u32) -> Self {
        Self((base_bytes as u32) << 16 | extra_bits)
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

    /// Joins a lone literal to the lone literal or length that follows it.
    pub(super) fn then(self, second: Self) -> Self {
        let second_literal = second.0 & 0xff << 16;
        Self(self.0 - LITERALS_ONLY + second.0 - second_literal + (second_literal << 8))
    }

    /// The low six bits are `total_bits`; the rest is noise to whoever counts modulo 64.
    #[inline(always)]
    pub(super) fn raw(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub(super) fn total_bits(self) -> u32 {
        self.0 & 0x3f
    }

    #[inline(always)]
    pub(super) fn code_bits(self) -> u32 {
        self.0 >> 8 & 0x1f
    }

    #[inline(always)]
    pub(super) fn extra_bits(self) -> u32 {
        self.total_bits() - self.code_bits()
    }

    /// Not for literals or a length.
    #[inline(always)]
    pub(super) fn value(self) -> usize {
        (self.0 >> 16) as usize
    }

    #[inline(always)]
    pub(super) fn base_len_bytes(self) -> usize {
        (self.0 >> 24) as usize + MIN_MATCH_BYTES
    }

    /// Those past `literal_count` are noise.
    #[inline(always)]
    pub(super) fn literals(self) -> [u8; MAX_ENTRY_LITERALS] {
        ((self.0 >> 16) as u16).to_le_bytes()
    }

    #[inline(always)]
    pub(super) fn literal_count(self) -> usize {
        usize::from(self.0 as u8 >> 6)
    }

    #[inline(always)]
    pub(super) fn is_literals_only(self) -> bool {
        self.0 & LITERALS_ONLY != 0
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
        entries[literal] = Entry::literal(literal as u8);
        literal += 1;
    }
    let (mut index, mut base_bytes) = (0, MIN_MATCH_BYTES);
    while index < LENGTH_EXTRA_BITS.len() {
        entries[END_SYMBOL + 1 + index] = Entry::length(base_bytes, LENGTH_EXTRA_BITS[index]);
        base_bytes += 1 << LENGTH_EXTRA_BITS[index];
        index += 1;
    }
    assert!(base_bytes == MAX_MATCH_BYTES + 1, "the hot loop's margin relies on the longest match");
    entries[285] = Entry::length(MAX_MATCH_BYTES, 0);
    entries
};

pub(super) static DISTANCE_MEANINGS: [Entry; 32] = {
    let mut entries = exceptions();
    let (mut symbol, mut base_bytes) = (0, 1);
    while symbol < DISTANCE_EXTRA_BITS.len() {
        entries[symbol] = Entry::distance(base_bytes, DISTANCE_EXTRA_BITS[symbol]);
        base_bytes += 1 << DISTANCE_EXTRA_BITS[symbol];
        symbol += 1;
    }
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
