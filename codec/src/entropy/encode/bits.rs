//! Bit writers, highest bit first, and the spelling of a table.

/// Takes fields of up to 32 bits.
pub(crate) trait BitSink {
    fn put(&mut self, value: u32, len_bits: u32);

    /// An Exp-Golomb number.
    fn put_number(&mut self, value: u32, order: u32) {
        let offset = value + (1 << order);
        self.put(offset, 2 * offset.ilog2() + 1 - order);
    }
}

pub(crate) struct BitCounter(usize);

impl BitSink for BitCounter {
    fn put(&mut self, _: u32, len_bits: u32) {
        self.0 += len_bits as usize;
    }
}

/// How many bits `write` puts.
pub(crate) fn bit_count(write: impl FnOnce(&mut BitCounter)) -> usize {
    let mut counter = BitCounter(0);
    write(&mut counter);
    counter.0
}

pub(crate) struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    /// Its lowest `pending_bits`, fewer than 32, are still to be written.
    pending: u64,
    pending_bits: u32,
}

impl<'a> BitWriter<'a> {
    pub(crate) fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, pending: 0, pending_bits: 0 }
    }

    /// Fills the last byte with zeros.
    pub(crate) fn finish(self) {
        let bytes = ((self.pending << (32 - self.pending_bits)) as u32).to_be_bytes();
        self.out.extend_from_slice(&bytes[..self.pending_bits.div_ceil(8) as usize]);
    }
}

impl BitSink for BitWriter<'_> {
    #[inline]
    fn put(&mut self, value: u32, len_bits: u32) {
        self.pending = self.pending << len_bits | u64::from(value);
        self.pending_bits += len_bits;
        if self.pending_bits >= 32 {
            self.pending_bits -= 32;
            self.out.extend(((self.pending >> self.pending_bits) as u32).to_be_bytes());
        }
    }
}

/// Puts each field in front of those before it, as an ANS encoder must.
pub(crate) struct BackwardBits {
    /// Filled from the end.
    buffer: Vec<u8>,
    start: usize,
    pending: u64,
    pending_bits: u32,
}

impl BackwardBits {
    pub(crate) fn new(max_bits: usize) -> Self {
        let len = max_bits.div_ceil(8) + size_of::<u64>();
        Self { buffer: vec![0; len], start: len, pending: 0, pending_bits: 0 }
    }

    /// At most 56 bits go between flushes.
    #[inline]
    pub(crate) fn prepend(&mut self, value: u32, len_bits: u32) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += len_bits;
    }

    #[inline]
    pub(crate) fn flush(&mut self) {
        self.buffer[self.start - 8..self.start].copy_from_slice(&self.pending.to_be_bytes());
        self.start -= self.pending_bits as usize / 8;
        self.pending >>= self.pending_bits & !7;
        self.pending_bits &= 7;
    }

    /// The fields, after the zeros that fill the first byte.
    pub(crate) fn finish(&mut self) -> &[u8] {
        self.flush();
        &self.buffer[self.start - usize::from(self.pending_bits > 0)..]
    }
}

/// Spells the entries up to the last that is not zero. `spell` takes each in turn, and gives the
/// number for it and that number's order. It gives zero for a zero, which starts a gap.
pub(crate) fn write_table<T: Copy + Into<u32>>(
    entries: &[T; 256],
    sink: &mut impl BitSink,
    mut spell: impl FnMut(u32) -> (u32, u32),
) {
    let mut gap = 0;
    for &entry in entries {
        if entry.into() == 0 {
            gap += 1;
            continue;
        }
        if gap > 0 {
            let (number, order) = spell(0);
            sink.put_number(number, order);
            sink.put_number(gap - 1, 0);
            gap = 0;
        }
        let (number, order) = spell(entry.into());
        sink.put_number(number, order);
    }
}
