//! Checked reads from a body, from the highest bit of each byte down.

use bitstomp_points::position;

use super::Result;
use crate::entropy::Corruption;

pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    pos_bits: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, pos_bits: 0 }
    }

    pub(crate) fn start_field(&self) {
        position!(self.bytes, self.pos_bits);
    }

    pub(crate) fn bit(&mut self) -> Result<u32> {
        let byte = self.bytes.get(self.pos_bits / 8).ok_or(Corruption::ShortBody)?;
        let bit = byte >> (7 - self.pos_bits % 8) & 1;
        self.pos_bits += 1;
        Ok(bit.into())
    }

    /// A field of up to 32 bits.
    pub(crate) fn bits(&mut self, count: u32) -> Result<u32> {
        if count > 0 {
            self.start_field();
        }
        self.append_bits(0, count)
    }

    /// An Exp-Golomb number: zeros, then a 1 and as many more bits as the zeros and the order
    /// together. The value is all that in binary, less two to the power of the order.
    pub(crate) fn number(&mut self, order: u32) -> Result<u16> {
        self.start_field();
        let mut more_bits = order;
        while self.bit()? == 0 {
            more_bits += 1;
            if more_bits == 15 {
                return Err(Corruption::LongNumber);
            }
        }
        Ok((self.append_bits(1, more_bits)? - (1 << order)) as u16)
    }

    fn append_bits(&mut self, mut value: u32, count: u32) -> Result<u32> {
        for _ in 0..count {
            value = 2 * value + self.bit()?;
        }
        Ok(value)
    }

    pub(crate) fn bits_to_byte_boundary(&self) -> u32 {
        (self.pos_bits.next_multiple_of(8) - self.pos_bits) as u32
    }

    /// Takes whole bytes, from a byte boundary, as a reader of their own.
    pub(crate) fn split_off(&mut self, len_bytes: usize) -> Result<Self> {
        let bytes =
            self.bytes[self.pos_bits / 8..].get(..len_bytes).ok_or(Corruption::ShortBody)?;
        self.pos_bits += 8 * len_bytes;
        Ok(Self::new(bytes))
    }

    pub(crate) fn expect_end(&self) -> Result<()> {
        if self.pos_bits == 8 * self.bytes.len() { Ok(()) } else { Err(Corruption::LongBody) }
    }
}
