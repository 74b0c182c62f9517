//! Counts whose running sums are always up to date, in a Fenwick tree.

use std::hint::select_unpredictable;

use super::{Corruption, Counts, Decoder, Encoder, Model};

pub(in crate::range) struct Fenwick {
    counts: Counts,
    /// Entry `n` sums the counts below `n`, as many of them as its lowest set bit is worth. Entry
    /// 256 would be the total.
    tree: [u32; 256],
}

impl Fenwick {
    pub(in crate::range) fn new(increment: u8) -> Self {
        let mut model = Self { counts: Counts::new(increment), tree: [0; 256] };
        model.rebuild();
        model
    }

    #[cold]
    fn rebuild(&mut self) {
        let mut sums = [0; 256];
        for node in 1..256 {
            sums[node] = sums[node - 1] + self.counts.each[node - 1];
            self.tree[node] = sums[node] - sums[node & (node - 1)];
        }
    }

    /// Walks down to a symbol, and counts it. `is_right` takes a node and the sum of the counts below
    /// it, and says whether the symbol is that node or later. The nodes to which it says no are just
    /// those that hold the symbol, so one walk serves for the sum and for the update.
    ///
    /// Returns the symbol, and the start and the count that it had.
    #[inline(always)]
    fn walk(&mut self, is_right: impl Fn(usize, u32) -> bool) -> (u8, u32, u32) {
        let (mut symbol, mut start, mut held) = (0, 0, self.tree[128]);
        for level in (0..8).rev() {
            let node = symbol | 1 << level;
            // Both children are loaded before it is known which one is next.
            let [left, right] = [symbol, node].map(|base| self.tree[base | ((1 << level) >> 1)]);
            let goes_right = is_right(node, start + held);
            self.tree[node] = select_unpredictable(goes_right, held, held + self.counts.increment);
            symbol = select_unpredictable(goes_right, node, symbol);
            start = select_unpredictable(goes_right, start + held, start);
            held = select_unpredictable(goes_right, right, left);
        }
        let count = self.counts.each[symbol];
        if self.counts.add(symbol as u8) {
            self.rebuild();
        }
        (symbol as u8, start, count)
    }
}

impl Model for Fenwick {
    #[inline(always)]
    fn encode(&mut self, encoder: &mut Encoder, symbol: u8) {
        let unit = encoder.unit(self.counts.total);
        let (_, start, count) = self.walk(|node, _| node <= usize::from(symbol));
        encoder.narrow(unit, start, count);
    }

    #[inline(always)]
    fn decode(&mut self, decoder: &mut Decoder) -> Result<u8, Corruption> {
        let unit = decoder.unit(self.counts.total);
        let target = decoder.target(unit, self.counts.total)?;
        let (symbol, start, count) = self.walk(|_, below| below <= target);
        decoder.narrow(unit, start, count).map(|()| symbol)
    }
}
