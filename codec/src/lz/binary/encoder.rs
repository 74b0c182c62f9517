//! Writes bits into a range.

use std::hint::select_unpredictable;

use super::{MIN_RANGE, PROBABILITY_BITS, Probability, adapted};

pub(crate) struct Encoder {
    /// Its first byte is zero, and no carry reaches that.
    bytes: Vec<u8>,
    /// The four bytes after those written, and above them a carry.
    low: u64,
    range: u32,
}

impl Encoder {
    pub(crate) fn new() -> Self {
        Self { bytes: vec![0], low: 0, range: u32::MAX }
    }

    #[inline(always)]
    pub(crate) fn bit(&mut self, probability: &mut Probability, bit: bool) {
        let bound = (self.range >> PROBABILITY_BITS) * u32::from(*probability);
        self.low += u64::from(select_unpredictable(bit, bound, 0));
        self.range = select_unpredictable(bit, self.range - bound, bound);
        *probability = adapted((*probability).into(), bit);
        self.normalize();
    }

    /// The low `len_bits` of `value`, highest first, each as likely to be one as zero.
    pub(crate) fn direct(&mut self, value: u32, len_bits: u32) {
        for place in (0..len_bits).rev() {
            self.range >>= 1;
            self.low += u64::from(self.range * (value >> place & 1));
            self.normalize();
        }
    }

    /// The low `len_bits` of `value`, highest first.
    #[inline]
    pub(crate) fn tree(&mut self, tree: &mut [Probability], value: u32, len_bits: u32) {
        let path = 1 << len_bits | value & ((1 << len_bits) - 1);
        for place in (0..len_bits).rev() {
            self.bit(&mut tree[(path >> place >> 1) as usize], path >> place & 1 == 1);
        }
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        (0..4).for_each(|_| self.shift());
        self.bytes
    }

    #[inline(always)]
    fn normalize(&mut self) {
        if self.range < MIN_RANGE {
            self.range <<= 8;
            self.shift();
        }
    }

    fn shift(&mut self) {
        if self.low >> 32 != 0 {
            // A carry leaves zeros behind it, so no byte is passed twice.
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push((self.low >> 24) as u8);
        self.low = (self.low & 0x00FF_FFFF) << 8;
    }
}
