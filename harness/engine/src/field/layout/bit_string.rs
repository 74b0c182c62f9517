//! Bits in the order in which a decoder takes them.

use std::ops::Range;

use crate::field::bits::BitOrder;

/// The most bits that one word holds, at any offset within a byte.
const STEP_BITS: usize = 56;

/// The first bit is the lowest of the first byte. Bits past the end are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct BitString {
    bytes: Vec<u8>,
    len: usize,
}

fn reordered(mut bytes: Vec<u8>, order: BitOrder) -> Vec<u8> {
    if order == BitOrder::HighFirst {
        bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
    bytes
}

impl BitString {
    pub(super) fn of_stream(stream: &[u8], order: BitOrder) -> Self {
        Self { bytes: reordered(stream.to_vec(), order), len: 8 * stream.len() }
    }

    pub(super) fn into_stream(self, order: BitOrder) -> Vec<u8> {
        reordered(self.bytes, order)
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.len = 0;
    }

    /// Up to 56 bits, the first lowest.
    pub(super) fn read(&self, at: usize, len: usize) -> u64 {
        let rest = self.bytes.get(at / 8..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut word = [0; 8];
            word[..rest.len()].copy_from_slice(rest);
            word
        });
        u64::from_le_bytes(word) >> (at % 8) & ((1 << len) - 1)
    }

    /// The low `len` bits, up to 64, the lowest first.
    pub(super) fn push(&mut self, bits: u64, len: usize) {
        let used = self.len % 8;
        let open = if used > 0 { self.bytes.pop().unwrap_or(0) } else { 0 };
        let word = (u128::from(bits) & ((1 << len) - 1)) << used | u128::from(open);
        self.len += len;
        self.bytes.extend_from_slice(&word.to_le_bytes());
        self.bytes.truncate(self.len.div_ceil(8));
    }

    pub(super) fn push_top_first(&mut self, bits: u64, len: usize) {
        self.push(bits.reverse_bits().checked_shr(64 - len as u32).unwrap_or(0), len);
    }

    pub(super) fn push_run(&mut self, bit: bool, len: usize) {
        for start in (0..len).step_by(STEP_BITS) {
            self.push(if bit { u64::MAX } else { 0 }, STEP_BITS.min(len - start));
        }
    }

    pub(super) fn push_bytes(&mut self, bytes: &[u8], order: BitOrder) {
        self.append(&Self::of_stream(bytes, order), 0..8 * bytes.len());
    }

    pub(super) fn pad_to_byte(&mut self) {
        self.len = self.len.next_multiple_of(8);
    }

    pub(super) fn append(&mut self, other: &Self, mut range: Range<usize>) {
        if self.len.is_multiple_of(8) && range.start.is_multiple_of(8) {
            let whole = &other.bytes[range.start / 8..range.end / 8];
            self.bytes.extend_from_slice(whole);
            self.len += 8 * whole.len();
            range.start += 8 * whole.len();
        }
        for at in range.clone().step_by(STEP_BITS) {
            let len = STEP_BITS.min(range.end - at);
            self.push(other.read(at, len), len);
        }
    }

    pub(super) fn slice(&self, range: Range<usize>) -> Self {
        let mut slice = Self::default();
        slice.append(self, range);
        slice
    }

    pub(super) fn holds_at(&self, at: usize, code: &Self) -> bool {
        let agrees = |offset| {
            let len = STEP_BITS.min(code.len - offset);
            self.read(at + offset, len) == code.read(offset, len)
        };
        at + code.len <= self.len && (0..code.len).step_by(STEP_BITS).all(agrees)
    }

    /// The part of the code that lies past the end is dropped.
    pub(super) fn overwritten(&self, at: usize, code: &Self) -> Self {
        let end = (at + code.len).min(self.len);
        let mut changed = self.slice(0..at);
        changed.append(code, 0..end - at);
        changed.append(self, end..self.len);
        changed
    }

    pub(super) fn inverted(mut self) -> Self {
        self.bytes.iter_mut().for_each(|byte| *byte = !*byte);
        self.slice(0..self.len)
    }
}
