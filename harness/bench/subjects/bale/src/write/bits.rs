//! Packs bits, least significant first.

#[derive(Default)]
pub struct BitWriter {
    pub bytes: Vec<u8>,
    len_bits: usize,
}

impl BitWriter {
    pub fn bits(&mut self, value: u64, n: u32) -> &mut Self {
        for bit in 0..n {
            self.bytes.resize(self.len_bits / 8 + 1, 0);
            self.bytes[self.len_bits / 8] |= ((value >> bit & 1) as u8) << (self.len_bits % 8);
            self.len_bits += 1;
        }
        self
    }
}
