//! A bit reader, highest bit first, that looks ahead by a word.

use crate::entropy::Corruption;

const MAX_NUMBER_BITS: u32 = 15;

#[derive(Clone, Copy)]
pub(crate) struct Bits<'a> {
    pub bytes: &'a [u8],
    pub pos_bits: usize,
}

impl<'a> Bits<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, pos_bits: 0 }
    }

    /// The next 57 bits or more, at the top of the word. Past the end they are zeros.
    #[inline]
    pub(crate) fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.pos_bits / 8..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 8];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        u64::from_be_bytes(word) << (self.pos_bits % 8)
    }

    #[inline]
    pub(crate) fn skip(&mut self, len_bits: u32) -> Result<(), Corruption> {
        self.pos_bits += len_bits as usize;
        if self.pos_bits > 8 * self.bytes.len() { Err(Corruption::ShortBody) } else { Ok(()) }
    }

    /// A field of up to 16 bits.
    #[inline]
    pub(crate) fn take(&mut self, len_bits: u32) -> Result<u16, Corruption> {
        let value = self.peek() >> 48 >> (16 - len_bits);
        self.skip(len_bits).map(|()| value as u16)
    }

    /// An Exp-Golomb number.
    #[inline(always)]
    pub(crate) fn number(&mut self, order: u32) -> Result<u16, Corruption> {
        let word = self.peek();
        let zeros = word.leading_zeros();
        if zeros + order >= MAX_NUMBER_BITS {
            self.skip(MAX_NUMBER_BITS - order)?;
            return Err(Corruption::LongNumber);
        }
        let len_bits = 2 * zeros + 1 + order;
        self.skip(len_bits).map(|()| (word >> (64 - len_bits)) as u16 - (1 << order))
    }

    /// How many bits are left in the current byte.
    pub(crate) fn padding_bits(&self) -> u32 {
        (self.pos_bits.wrapping_neg() % 8) as u32
    }

    /// The bytes of which no bit has been read.
    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.pos_bits.div_ceil(8)..]
    }
}
