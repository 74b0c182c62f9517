//! The checked bit reader.

use super::Stop;

/// A refill leaves at least this many bits, unless the input runs out.
pub(super) const REFILL_BITS: u32 = 56;

/// Bits taken from one piece of input that the next piece continues.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::deflate) struct Carry {
    buffer: u64,
    count_bits: u32,
}

/// A copy is a bookmark: read from the copy, and assign it back once the whole item has arrived.
#[derive(Clone, Copy)]
pub(in crate::deflate) struct Bits<'a> {
    pub(super) input: &'a [u8],
    /// The first byte that `count_bits` does not cover.
    pub(super) pos_bytes: usize,
    /// Above `count_bits`, each bit is zero or the input's, so loading it again does no harm.
    pub(super) buffer: u64,
    /// At most 63.
    pub(super) count_bits: u32,
}

impl<'a> Bits<'a> {
    pub(in crate::deflate) fn new(input: &'a [u8], carry: Carry) -> Self {
        Self { input, pos_bytes: 0, buffer: carry.buffer, count_bits: carry.count_bits }
    }

    #[inline(always)]
    pub(super) fn refill(&mut self) {
        if let Some(word) = self.input[self.pos_bytes..].first_chunk() {
            self.buffer |= u64::from_le_bytes(*word) << self.count_bits;
            self.pos_bytes += (63 - self.count_bits as usize) / 8;
            self.count_bits |= REFILL_BITS;
            return;
        }
        while self.count_bits < REFILL_BITS && self.pos_bytes < self.input.len() {
            self.buffer |= u64::from(self.input[self.pos_bytes]) << self.count_bits;
            self.pos_bytes += 1;
            self.count_bits += 8;
        }
    }

    /// Up to 32 bits, padded with zeros past the end of the input.
    #[inline(always)]
    pub(super) fn peek(&self, count_bits: u32) -> usize {
        (self.buffer & ((1 << count_bits) - 1)) as usize
    }

    /// Up to 32 of the bits that the last refill left.
    #[inline(always)]
    pub(super) fn take(&mut self, count_bits: u32) -> Result<usize, Stop> {
        let value = self.peek(count_bits);
        self.count_bits = self.count_bits.checked_sub(count_bits).ok_or(Stop::NeedInput)?;
        self.buffer >>= count_bits;
        Ok(value)
    }

    /// Refills, and stops unless `count_bits` are there to take.
    pub(super) fn require(&mut self, count_bits: u32) -> Result<(), Stop> {
        self.refill();
        if self.count_bits < count_bits { Err(Stop::NeedInput) } else { Ok(()) }
    }

    pub(super) fn align(&mut self) {
        self.buffer >>= self.count_bits % 8;
        self.count_bits -= self.count_bits % 8;
    }

    /// Up to `max_bytes` straight from the input. The reader is aligned.
    pub(super) fn take_bytes(&mut self, max_bytes: usize) -> &'a [u8] {
        self.unread_whole_bytes();
        let rest = &self.input[self.pos_bytes..];
        let bytes = &rest[..rest.len().min(max_bytes)];
        self.pos_bytes += bytes.len();
        bytes
    }

    /// How many bytes were consumed, counting none that was only read ahead, and the bits left over.
    pub(in crate::deflate) fn release(mut self) -> (usize, Carry) {
        self.unread_whole_bytes();
        self.hold()
    }

    /// Like `release` after [`Stop::NeedInput`], when every buffered bit belongs to the stream.
    pub(in crate::deflate) fn hold(self) -> (usize, Carry) {
        (self.pos_bytes, Carry { buffer: self.buffer, count_bits: self.count_bits })
    }

    fn unread_whole_bytes(&mut self) {
        // Carried bits came from another piece of input, and cannot go back.
        let count_bytes = self.pos_bytes.min(self.count_bits as usize / 8);
        self.pos_bytes -= count_bytes;
        self.count_bits -= 8 * count_bytes as u32;
        self.buffer &= (1 << self.count_bits) - 1;
    }
}
