//! A bit writer, highest bit first.

#[derive(Default)]
pub(super) struct Bits {
    bytes: Vec<u8>,
    len_bits: usize,
}

impl Bits {
    pub(super) fn put(&mut self, value: usize, count: u32) {
        for place in (0..count).rev() {
            if self.len_bits.is_multiple_of(8) {
                self.bytes.push(0);
            }
            self.bytes[self.len_bits / 8] |=
                ((value >> place & 1) as u8) << (7 - self.len_bits % 8);
            self.len_bits += 1;
        }
    }

    /// An Exp-Golomb number.
    pub(super) fn number(&mut self, value: usize, order: u32) {
        let offset = value + (1 << order);
        self.put(0, offset.ilog2() - order);
        self.put(offset, offset.ilog2() + 1);
    }

    /// Fills the last byte with zeros, or spoils the last of them, if there are any.
    pub(super) fn padded(mut self, is_spoilt: bool) -> Option<Vec<u8>> {
        let count = (self.len_bits.wrapping_neg() % 8) as u32;
        self.put(is_spoilt.into(), count);
        (count > 0 || !is_spoilt).then_some(self.bytes)
    }
}
