//! Checked reads, for the reference decoders alone.
#![forbid(unsafe_code)]

use bitstomp_points::position;

use crate::Error;

/// The input ended.
pub(crate) struct Truncated;

impl<C> From<Truncated> for Error<C> {
    fn from(_: Truncated) -> Self {
        Self::Truncated
    }
}

pub(crate) struct Reader<'a> {
    pub rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub(crate) fn bytes(&mut self, len: usize) -> Result<&'a [u8], Truncated> {
        self.rest.split_off(..len).ok_or(Truncated)
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Truncated> {
        let (array, rest) = self.rest.split_first_chunk().ok_or(Truncated)?;
        self.rest = rest;
        Ok(*array)
    }

    /// The bytes of a field that feeds a point.
    pub(crate) fn field<const N: usize>(&mut self) -> Result<[u8; N], Truncated> {
        position!(self.rest, 0);
        self.array()
    }

    pub(crate) fn u8(&mut self) -> Result<u8, Truncated> {
        self.field().map(u8::from_le_bytes)
    }

    pub(crate) fn u32(&mut self) -> Result<u32, Truncated> {
        self.field().map(u32::from_le_bytes)
    }
}

/// Reads the bits of each byte from the lowest up.
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    pos_bits: usize,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, pos_bits: 0 }
    }

    /// A number, lowest bit first.
    pub(crate) fn bits(&mut self, len_bits: u32) -> Result<u64, Truncated> {
        position!(self.bytes, self.pos_bits);
        let mut value = 0;
        for place in 0..len_bits {
            let byte = self.bytes.get(self.pos_bits / 8).ok_or(Truncated)?;
            value |= u64::from(byte >> (self.pos_bits % 8) & 1) << place;
            self.pos_bits += 1;
        }
        Ok(value)
    }

    /// The bytes of which no bit has been read.
    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.pos_bits.div_ceil(8)..]
    }
}

/// Appends a match, one byte at a time. `distance` is 1 to the length of `out`.
pub(crate) fn append_match(out: &mut Vec<u8>, distance: usize, len: usize) {
    for _ in 0..len {
        out.push(out[out.len() - distance]);
    }
}
