//! Bits packed from the lowest of each byte up.

#[derive(Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    /// Below 32 between calls.
    pending_bits: u32,
}

impl BitWriter {
    /// `value` fits in `len_bits`, which is at most 32.
    #[inline]
    pub(crate) fn put(&mut self, value: u32, len_bits: u32) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += len_bits;
        if self.pending_bits >= 32 {
            self.bytes.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        self.bytes
    }
}

/// What may be taken between two refills: a word, less the bits of its first byte already taken.
pub(crate) const REFILL_BITS: u32 = 64 - 7;

/// Past the end of its input it reads zeros, so the caller checks how far it got.
#[derive(Clone, Copy)]
pub(crate) struct Bits<'a> {
    input: &'a [u8],
    pos_bits: u64,
    word: u64,
}

impl<'a> Bits<'a> {
    pub(crate) fn new(input: &'a [u8]) -> Self {
        Self { input, pos_bits: 0, word: 0 }
    }

    #[inline(always)]
    pub(crate) fn refill(&mut self) {
        let start = (self.pos_bits / 8) as usize;
        let word = match self.input.get(start..start + 8).and_then(<[u8]>::first_chunk) {
            Some(bytes) => u64::from_le_bytes(*bytes),
            None => last_word(self.input, start),
        };
        self.word = word >> (self.pos_bits % 8);
    }

    #[inline(always)]
    pub(crate) fn peek(&self) -> u64 {
        self.word
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, len_bits: u32) -> u64 {
        let value = self.word & ((1 << len_bits) - 1);
        self.word >>= len_bits;
        self.pos_bits += u64::from(len_bits);
        value
    }

    /// The bytes of which a bit has been taken.
    pub(crate) fn used_bytes(&self) -> usize {
        self.pos_bits.div_ceil(8) as usize
    }
}

#[cold]
fn last_word(input: &[u8], start: usize) -> u64 {
    let rest = input.get(start..).unwrap_or_default();
    rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}
