//! Reads bits from a range, without a branch on any that is hard to predict.

use std::hint::select_unpredictable;

use super::{MIN_RANGE, PROBABILITY_BITS, Probability, Tree, adapted};

/// Past the end of its input it reads zeros, so ask [`has_overrun`](Self::has_overrun) before
/// acting on what it gave. A loop keeps a copy, which stays in registers.
#[derive(Clone, Copy)]
pub(crate) struct Decoder<'a> {
    input: &'a [u8],
    pos: usize,
    range: u32,
    code: u32,
}

impl<'a> Decoder<'a> {
    /// `input` starts after the zero byte that opens the range.
    pub(crate) fn new(input: &'a [u8]) -> Self {
        let code = input.first_chunk().map_or(0, |bytes| u32::from_be_bytes(*bytes));
        Self { input, pos: 4, range: u32::MAX, code }
    }

    #[inline(always)]
    pub(crate) fn has_overrun(&self) -> bool {
        self.pos > self.input.len()
    }

    /// Zero where the encoder finished.
    pub(crate) fn code(&self) -> u32 {
        self.code
    }

    pub(crate) fn unread_bytes(&self) -> usize {
        self.input.len().saturating_sub(self.pos)
    }

    /// For a bit on which the caller branches anyway.
    #[inline(always)]
    pub(crate) fn flag(&mut self, probability: &mut Probability) -> u8 {
        let bound = (self.range >> PROBABILITY_BITS) * u32::from(*probability);
        if self.code < bound {
            self.range = bound;
            *probability = adapted((*probability).into(), false);
            self.normalize();
            0
        } else {
            self.range -= bound;
            self.code -= bound;
            *probability = adapted((*probability).into(), true);
            self.normalize();
            1
        }
    }

    /// `chance` is the value of `probability`, which the caller may have fetched early.
    #[inline(always)]
    pub(crate) fn bit(&mut self, probability: &mut Probability, chance: u32) -> bool {
        let bound = (self.range >> PROBABILITY_BITS) * chance;
        let bit = self.code >= bound;
        self.range = select_unpredictable(bit, self.range - bound, bound);
        self.code = select_unpredictable(bit, self.code.wrapping_sub(bound), self.code);
        *probability = adapted(chance, bit);
        self.normalize();
        bit
    }

    /// Reads `len_bits`, highest first. The tree has room for that many.
    #[inline(always)]
    pub(crate) fn tree<const N: usize>(&mut self, tree: &mut Tree<N>, len_bits: u32) -> u32 {
        if len_bits == 0 {
            return 0;
        }
        let (mut node, mut chance) = (1, tree[1].into());
        for _ in 1..len_bits {
            // Fetching both children now takes the load off the chain from bit to bit.
            let [zero, one] = tree.as_chunks::<2>().0[node % (N / 2)].map(u32::from);
            let bit = self.bit(&mut tree[node % N], chance);
            chance = select_unpredictable(bit, one, zero);
            node = 2 * node + usize::from(bit);
        }
        node = 2 * node + usize::from(self.bit(&mut tree[node % N], chance));
        node as u32 - (1 << len_bits)
    }

    #[inline(always)]
    pub(crate) fn direct(&mut self, len_bits: u32) -> u32 {
        let mut value = 0;
        for _ in 0..len_bits {
            self.range >>= 1;
            let less = self.code.wrapping_sub(self.range);
            let bit = less.cast_signed() >= 0;
            self.code = select_unpredictable(bit, less, self.code);
            value = value << 1 | u32::from(bit);
            self.normalize();
        }
        value
    }

    #[inline(always)]
    fn normalize(&mut self) {
        if self.range < MIN_RANGE {
            self.range <<= 8;
            self.code = self.code << 8 | u32::from(self.input.get(self.pos).copied().unwrap_or(0));
            self.pos += 1;
        }
    }
}
