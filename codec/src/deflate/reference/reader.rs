//! Checked reads, from the least significant bit of each byte up (3.1.1).

use bitstomp_points::position;

use crate::Error;

/// The reader of the DEFLATE, zlib and gzip references. `C` is each one's kind of corruption.
pub(crate) struct Reader<'a> {
    input: &'a [u8],
    pos_bytes: usize,
    /// How many bits of the byte at `pos_bytes` are used up.
    used_bits: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(input: &'a [u8]) -> Self {
        Self { input, pos_bytes: 0, used_bits: 0 }
    }

    pub(crate) fn consumed_bytes(&self) -> usize {
        self.pos_bytes
    }

    /// A field of up to 32 bits.
    pub(crate) fn bits<C>(&mut self, count: u32) -> Result<u32, Error<C>> {
        if count > 0 {
            self.start_field();
        }
        (0..count).try_fold(0, |value, place| Ok(value | self.bit()? << place))
    }

    pub(crate) fn u8<C>(&mut self) -> Result<u8, Error<C>> {
        Ok(self.bits(8)? as u8)
    }

    pub(crate) fn u16<C>(&mut self) -> Result<u16, Error<C>> {
        Ok(self.bits(16)? as u16)
    }

    pub(crate) fn u32<C>(&mut self) -> Result<u32, Error<C>> {
        self.bits(32)
    }

    /// A byte of data that is no field of the format. The reader is on a byte boundary.
    pub(crate) fn opaque_byte<C>(&mut self) -> Result<u8, Error<C>> {
        let byte = *self.input.get(self.pos_bytes).ok_or(Error::Truncated)?;
        self.pos_bytes += 1;
        Ok(byte)
    }

    pub(super) fn start_field(&self) {
        position!(&self.input[self.pos_bytes..], self.used_bits);
    }

    pub(super) fn bit<C>(&mut self) -> Result<u32, Error<C>> {
        let byte = self.input.get(self.pos_bytes).ok_or(Error::Truncated)?;
        let bit = byte >> self.used_bits & 1;
        self.used_bits += 1;
        if self.used_bits == 8 {
            self.skip_to_byte_boundary();
        }
        Ok(bit.into())
    }

    pub(super) fn skip_to_byte_boundary(&mut self) {
        if self.used_bits > 0 {
            self.pos_bytes += 1;
            self.used_bits = 0;
        }
    }
}
