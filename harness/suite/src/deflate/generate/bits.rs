//! Writes a stream one bit at a time.

use bitstomp::Choices;

#[derive(Default)]
pub(super) struct Bits {
    bytes: Vec<u8>,
    len_bits: usize,
}

impl Bits {
    /// Least significant bit first.
    pub(super) fn number(&mut self, value: usize, width_bits: usize) {
        (0..width_bits).for_each(|place| self.bit(value >> place));
    }

    /// Most significant bit first.
    pub(super) fn codeword(&mut self, value: usize, width_bits: usize) {
        (0..width_bits).rev().for_each(|place| self.bit(value >> place));
    }

    /// Fills the last byte, with bits that a decoder must ignore.
    pub(super) fn pad(&mut self, choices: &mut Choices) {
        let padding = if choices.feature("dirty-padding") { choices.range(0..=127) } else { 0 };
        self.number(padding, self.bytes.len() * 8 - self.len_bits);
    }

    /// The last byte is full.
    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        self.len_bits += 8 * bytes.len();
    }

    /// Zeros fill the last byte.
    pub(super) fn finish(self) -> Vec<u8> {
        self.bytes
    }

    fn bit(&mut self, value: usize) {
        if self.len_bits.is_multiple_of(8) {
            self.bytes.push(0);
        }
        self.bytes[self.len_bits / 8] |= (value as u8 & 1) << (self.len_bits % 8);
        self.len_bits += 1;
    }
}
