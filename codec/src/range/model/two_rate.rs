//! A byte as eight binary choices, each with a quick and a slow estimate. It needs no division.

use std::hint::select_unpredictable;

use super::{Corruption, Decoder, Encoder, MAX_TOTAL, Model};

pub(in crate::range) struct TwoRate {
    /// Of the weight of a zero, by the bits so far after a leading 1. None reaches 0 or the total.
    estimates: [[u16; 2]; 256],
    shifts: [u8; 2],
}

impl TwoRate {
    pub(in crate::range) fn new(rates: u8) -> Result<Self, Corruption> {
        match [rates >> 4, rates & 15] {
            [0, _] | [_, 0] => Err(Corruption::ZeroRate { rates }),
            shifts => Ok(Self { estimates: [[(MAX_TOTAL / 2) as u16; 2]; 256], shifts }),
        }
    }

    #[inline(always)]
    fn zero_weight(&self, node: u8) -> u32 {
        let [first, second] = self.estimates[usize::from(node)];
        (u32::from(first) + u32::from(second)) / 2
    }

    /// Learns from a choice, and returns its start and its weight.
    #[inline(always)]
    fn learn(&mut self, node: u8, is_one: bool) -> (u32, u32) {
        let zero = self.zero_weight(node);
        for (estimate, shift) in self.estimates[usize::from(node)].iter_mut().zip(self.shifts) {
            let down = *estimate - (*estimate >> shift);
            let up = *estimate + (estimate.wrapping_neg() >> shift);
            *estimate = select_unpredictable(is_one, down, up);
        }
        (
            select_unpredictable(is_one, zero, 0),
            select_unpredictable(is_one, MAX_TOTAL - zero, zero),
        )
    }
}

impl Model for TwoRate {
    #[inline(always)]
    fn encode(&mut self, encoder: &mut Encoder, symbol: u8) {
        let mut node = 1;
        for place in (0..8).rev() {
            let bit = symbol >> place & 1;
            let (start, weight) = self.learn(node, bit == 1);
            encoder.narrow(encoder.unit(MAX_TOTAL), start, weight);
            node = node << 1 | bit;
        }
    }

    #[inline(always)]
    fn decode(&mut self, decoder: &mut Decoder) -> Result<u8, Corruption> {
        // The leading 1 is shifted out by the last bit.
        let mut node = 1;
        for _ in 0..8 {
            let unit = decoder.unit(MAX_TOTAL);
            if decoder.is_past(unit, MAX_TOTAL) {
                return Err(Corruption::UnassignedValue);
            }
            let is_one = decoder.is_past(unit, self.zero_weight(node));
            let (start, weight) = self.learn(node, is_one);
            decoder.narrow(unit, start, weight)?;
            node = node << 1 | u8::from(is_one);
        }
        Ok(node)
    }
}
