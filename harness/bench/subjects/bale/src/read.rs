//! The byte reader and bit reader that both decoders use.

use crate::{Error, ensure};

pub struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Reader { rest: bytes }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn take(&mut self, n: usize) -> Result<&'a [u8], Error> {
        self.rest.split_off(..n).ok_or(Error::Truncated)
    }

    pub fn take_last(&mut self, n: usize) -> Result<&'a [u8], Error> {
        let start = self.rest.len().checked_sub(n).ok_or(Error::Truncated)?;
        self.rest.split_off(start..).ok_or(Error::Truncated)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (head, rest) = self.rest.split_first_chunk().ok_or(Error::Truncated)?;
        self.rest = rest;
        Ok(*head)
    }

    pub fn u8(&mut self) -> Result<u8, Error> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, Error> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Error> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn var64(&mut self) -> Result<u64, Error> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.u8()?;
            ensure(shift < 63 || byte <= 1, "number")?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
        }
        Ok(value)
    }

    pub fn var32(&mut self) -> Result<u32, Error> {
        self.var64()?.try_into().map_err(|_| Error::Invalid("number"))
    }

    pub fn finish(&self) -> Result<(), Error> {
        ensure(self.rest.is_empty(), "trailing bytes")
    }
}

pub struct BitReader<'a> {
    bytes: &'a [u8],
    pos_bits: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        BitReader { bytes, pos_bits: 0 }
    }

    /// Up to 16 bits, with zeros past the end.
    #[inline]
    pub fn peek(&self, n: u32) -> u16 {
        let window = load(self.bytes, self.pos_bits / 8) >> (self.pos_bits % 8);
        (window & ((1 << n) - 1)) as u16
    }

    #[inline]
    pub fn skip(&mut self, n: u32) -> Result<(), Error> {
        self.pos_bits += n as usize;
        if self.pos_bits <= self.bytes.len() * 8 { Ok(()) } else { Err(Error::Truncated) }
    }

    #[inline]
    pub fn bits(&mut self, n: u32) -> Result<u16, Error> {
        let value = self.peek(n);
        self.skip(n).map(|()| value)
    }

    pub fn finish(&self) -> Result<(), Error> {
        ensure(self.pos_bits.div_ceil(8) == self.bytes.len(), "trailing bytes")
    }
}

/// The eight bytes at `pos`, with zeros past the end.
#[inline]
pub fn load(bytes: &[u8], pos: usize) -> u64 {
    let rest = bytes.get(pos..).unwrap_or_default();
    match rest.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}
