//! A binary range encoder whose probabilities go by name, and are made on first use.

use std::collections::BTreeMap;

/// The name of a model, and a context within it.
pub(super) type Model = (&'static str, usize);

pub(super) struct Range {
    /// The digits of the range's low end, in base 256. The last four are the ones in play.
    low: Vec<u8>,
    width: u32,
    /// By node, and then by model.
    probabilities: BTreeMap<(usize, Model), u32>,
}

impl Range {
    pub(super) fn new() -> Self {
        Self { low: vec![0; 4], width: u32::MAX, probabilities: BTreeMap::new() }
    }

    /// With the probability at one node of a model.
    pub(super) fn node(&mut self, model: Model, node: usize, bit: bool) {
        let zero = self.probabilities.entry((node, model)).or_insert(1024);
        let bound = self.width / 2048 * *zero;
        *zero = if bit { *zero - *zero / 32 } else { *zero + (2048 - *zero) / 32 };
        if bit { self.narrow(bound, self.width - bound) } else { self.narrow(0, bound) }
    }

    pub(super) fn bit(&mut self, model: Model, bit: bool) {
        self.node(model, 0, bit);
    }

    pub(super) fn tree(&mut self, model: Model, value: usize, len_bits: u32) {
        self.path(model, value, (0..len_bits).rev());
    }

    pub(super) fn reverse_tree(&mut self, model: Model, value: usize, len_bits: u32) {
        self.path(model, value, 0..len_bits);
    }

    pub(super) fn direct(&mut self, value: usize, len_bits: u32) {
        for place in (0..len_bits).rev() {
            self.narrow(self.width / 2 * (value >> place & 1) as u32, self.width / 2);
        }
    }

    /// As `rolz` and `patch` have it.
    pub(super) fn number(&mut self, (name, context): Model, value: usize) {
        let place = (value + 1).ilog2();
        let direct_bits = place.saturating_sub(3);
        self.tree((name, 64 * context + 32), place as usize, 5);
        self.tree((name, 64 * context + place as usize), (value + 1) >> direct_bits, place.min(3));
        self.direct(value + 1, direct_bits);
    }

    /// A spoilt range holds the same bits, and leaves the decoder's code at one.
    pub(super) fn finish(mut self, is_spoilt: bool) -> Vec<u8> {
        self.add(is_spoilt.into());
        self.low
    }

    fn path(&mut self, model: Model, value: usize, places: impl Iterator<Item = u32>) {
        let mut node = 1;
        for bit in places.map(|place| value >> place & 1) {
            self.node(model, node, bit == 1);
            node = 2 * node + bit;
        }
    }

    fn narrow(&mut self, skipped: u32, width: u32) {
        self.add(skipped);
        self.width = width;
        if width < 1 << 24 {
            self.width <<= 8;
            self.low.push(0);
        }
    }

    fn add(&mut self, value: u32) {
        let mut carry = u64::from(value);
        for digit in self.low.iter_mut().rev() {
            if carry == 0 {
                return;
            }
            carry += u64::from(*digit);
            (*digit, carry) = (carry as u8, carry >> 8);
        }
    }
}
