//! Prefix codes given by their code lengths (3.2.2).

use super::{Alphabet, Corruption, Reader, Result, corrupt};

const MAX_BITS: usize = 15;

pub(super) struct Code {
    alphabet: Alphabet,
    /// How many codewords have each length.
    counts: [usize; MAX_BITS + 1],
    /// The symbols in the order of their codewords: by length, then by value.
    symbols: Vec<u16>,
}

impl Code {
    /// A length of zero means that the symbol has no codeword.
    pub(super) fn new(alphabet: Alphabet, lengths: &[u8]) -> Self {
        let length_of = |symbol: &u16| usize::from(lengths[usize::from(*symbol)]);
        let mut symbols: Vec<u16> = (0..lengths.len() as u16).collect();
        symbols.retain(|symbol| length_of(symbol) > 0);
        symbols.sort_by_key(length_of);
        let mut counts = [0; MAX_BITS + 1];
        for symbol in &symbols {
            counts[length_of(symbol)] += 1;
        }
        Self { alphabet, counts, symbols }
    }

    /// Like `new`, for lengths that come from the stream.
    pub(super) fn checked(alphabet: Alphabet, lengths: &[u8]) -> Result<Self> {
        let code = Self::new(alphabet, lengths);
        // A codeword of n bits is a prefix of 2^(15 - n) of the strings of 15 bits.
        let covered: usize = (1..=MAX_BITS).map(|n| code.counts[n] << (MAX_BITS - n)).sum();
        if covered > 1 << MAX_BITS {
            return corrupt(Corruption::OversubscribedCode(alphabet));
        }
        if covered < 1 << MAX_BITS && !code.may_be_incomplete() {
            return corrupt(Corruption::IncompleteCode(alphabet));
        }
        Ok(code)
    }

    /// 3.2.7 allows a distance code of no codeword, or of one with one bit. Like zlib, we extend
    /// the second to a block that holds only its end.
    fn may_be_incomplete(&self) -> bool {
        self.alphabet != Alphabet::CodeLength && (self.symbols.is_empty() || self.is_lone_bit())
    }

    pub(super) fn is_lone_bit(&self) -> bool {
        self.symbols.len() == 1 && self.counts[1] == 1
    }

    /// Codewords arrive most significant bit first, and those of one length are consecutive.
    pub(super) fn read(&self, reader: &mut Reader) -> Result<u16> {
        reader.start_field();
        let (mut codeword, mut first_codeword, mut shorter_count) = (0, 0, 0);
        for count in &self.counts[1..] {
            codeword = codeword * 2 + reader.bit()? as usize;
            if codeword < first_codeword + count {
                return Ok(self.symbols[shorter_count + codeword - first_codeword]);
            }
            first_codeword = (first_codeword + count) * 2;
            shorter_count += count;
            if shorter_count == self.symbols.len() {
                break;
            }
        }
        corrupt(Corruption::UnassignedCodeword(self.alphabet))
    }
}
