//! Packs bits from the least significant one up.

pub(super) struct BitWriter {
    bytes: Vec<u8>,
    buffer: u64,
    /// Below 8 between calls.
    count_bits: u32,
}

impl BitWriter {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, buffer: 0, count_bits: 0 }
    }

    pub(super) fn put(&mut self, value: u64, count_bits: u32) {
        self.put_all(count_bits as usize, [(value, count_bits)]);
    }

    /// Writes values of up to 56 bits each, and of at most `total_bits` together.
    #[inline(always)]
    pub(super) fn put_all(
        &mut self,
        total_bits: usize,
        fields: impl IntoIterator<Item = (u64, u32)>,
    ) {
        let (mut pos, mut buffer, mut used_bits) = (self.bytes.len(), self.buffer, self.count_bits);
        // Every field stores a whole word, which saves a branch.
        self.bytes.resize(pos + total_bits.div_ceil(8) + size_of::<u64>(), 0);
        let bytes = self.bytes.as_mut_slice();
        for (value, count_bits) in fields {
            buffer |= value << used_bits;
            used_bits += count_bits;
            bytes[pos..pos + size_of::<u64>()].copy_from_slice(&buffer.to_le_bytes());
            pos += used_bits as usize / 8;
            buffer >>= used_bits & !7;
            used_bits &= 7;
        }
        self.bytes.truncate(pos);
        (self.buffer, self.count_bits) = (buffer, used_bits);
    }

    /// The bits in the unfinished byte.
    pub(super) fn pending_bits(&self) -> usize {
        self.count_bits as usize
    }

    /// Pads to a byte boundary first.
    pub(super) fn put_bytes(&mut self, bytes: &[u8]) {
        if self.count_bits > 0 {
            self.bytes.push(self.buffer as u8);
            (self.buffer, self.count_bits) = (0, 0);
        }
        self.bytes.extend_from_slice(bytes);
    }

    pub(super) fn finish(mut self) -> Vec<u8> {
        self.put_bytes(&[]);
        self.bytes
    }
}
