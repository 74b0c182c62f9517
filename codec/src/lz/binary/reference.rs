//! The range decoder as the LZMA specification gives it, for the reference decoders.
#![forbid(unsafe_code)]

use crate::lz::reference::{Reader, Truncated};

/// One half, in 2,048ths.
pub(crate) const HALF: u16 = 1024;

pub(crate) struct RangeDecoder<'a> {
    pub input: Reader<'a>,
    range: u32,
    /// Zero where the encoder finished.
    pub code: u32,
}

impl<'a> RangeDecoder<'a> {
    /// The caller has read the zero byte that opens the range.
    pub(crate) fn new(mut input: Reader<'a>) -> Result<Self, Truncated> {
        let code = u32::from_be_bytes(input.array()?);
        Ok(Self { input, range: u32::MAX, code })
    }

    /// `probability` is that of a zero.
    pub(crate) fn bit(&mut self, probability: &mut u16) -> Result<u32, Truncated> {
        let bound = (self.range >> 11) * u32::from(*probability);
        let bit = u32::from(self.code >= bound);
        if bit == 0 {
            *probability += (2048 - *probability) >> 5;
            self.range = bound;
        } else {
            *probability -= *probability >> 5;
            self.range -= bound;
            self.code -= bound;
        }
        self.normalize()?;
        Ok(bit)
    }

    /// Bits with no probability, highest first.
    pub(crate) fn direct(&mut self, len_bits: u32) -> Result<u32, Truncated> {
        let mut value = 0;
        for _ in 0..len_bits {
            self.range >>= 1;
            value <<= 1;
            // The specification tests the sign. That is a comparison unless the stream is corrupt.
            if self.code.wrapping_sub(self.range) < 1 << 31 {
                self.code = self.code.wrapping_sub(self.range);
                value += 1;
            }
            self.normalize()?;
        }
        Ok(value)
    }

    /// Bits, highest first, each with a probability that the bits before it select.
    pub(crate) fn tree(&mut self, tree: &mut [u16], len_bits: u32) -> Result<u32, Truncated> {
        let mut node = 1;
        for _ in 0..len_bits {
            node = 2 * node + self.bit(&mut tree[node as usize])?;
        }
        Ok(node - (1 << len_bits))
    }

    fn normalize(&mut self) -> Result<(), Truncated> {
        if self.range < 1 << 24 {
            self.range <<= 8;
            self.code = self.code << 8 | u32::from(self.input.bytes(1)?[0]);
        }
        Ok(())
    }
}

/// A number plus one: the place of its highest bit, up to three more bits with probabilities of
/// that place, and the rest direct.
pub(crate) struct NumberModel {
    place: [u16; 32],
    top: [[u16; 8]; 32],
}

impl NumberModel {
    pub(crate) const NEW: Self = Self { place: [HALF; 32], top: [[HALF; 8]; 32] };

    pub(crate) fn read(&mut self, range: &mut RangeDecoder) -> Result<u32, Truncated> {
        let place = range.tree(&mut self.place, 5)?;
        let top_bits = place.min(3);
        let top = (1 << top_bits) + range.tree(&mut self.top[place as usize], top_bits)?;
        Ok((top << (place - top_bits)) + range.direct(place - top_bits)? - 1)
    }
}

/// A tree for each value of the previous byte's high bits.
pub(crate) struct LiteralModel {
    trees: Vec<[u16; 256]>,
}

impl LiteralModel {
    pub(crate) fn new(context_bits: usize) -> Self {
        Self { trees: vec![[HALF; 256]; 1 << context_bits] }
    }

    /// The byte before an empty `out` counts as zero.
    pub(crate) fn read(&mut self, range: &mut RangeDecoder, out: &[u8]) -> Result<u8, Truncated> {
        let context = usize::from(*out.last().unwrap_or(&0)) * self.trees.len() / 256;
        Ok(range.tree(&mut self.trees[context], 8)? as u8)
    }
}
