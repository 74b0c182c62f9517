//! Code lengths as the borders between them, which is all that a length limiter moves.

/// Lengths for weights in ascending order, so the lightest symbols have the longest codewords.
///
/// Code space is counted in codewords of the greatest length.
pub(super) struct Ladder<'a> {
    pub weights: &'a [u64],
    /// For each length from 0 to the limit, how many symbols have a longer one.
    pub longer: Vec<usize>,
}

impl<'a> Ladder<'a> {
    /// `depths` are at least 1. Those past the limit are cut down to it.
    pub(super) fn new(weights: &'a [u64], depths: &[u8], max_bits: u8) -> Self {
        let longer_than = |bits| depths.iter().filter(|&&depth| depth > bits).count();
        Self { weights, longer: (0..max_bits).map(longer_than).chain([0]).collect() }
    }

    /// The lengths that a symbol can leave for the next longer one, or come back to.
    pub(super) fn rungs(&self) -> std::ops::Range<usize> {
        1..self.longer.len() - 1
    }

    /// The space that one step from this length to the next frees.
    pub(super) fn space(&self, rung: usize) -> i64 {
        1 << (self.rungs().end - 1 - rung)
    }

    /// How far the lengths exceed the Kraft inequality. It is negative while space is unused.
    pub(super) fn debt(&self) -> i64 {
        let freed: i64 = self.rungs().map(|rung| self.longer[rung] as i64 * self.space(rung)).sum();
        (self.weights.len() as i64 - 2) * self.space(0) - freed
    }

    /// The weights of the symbols that have this length, lightest first.
    pub(super) fn weights_at(&self, len_bits: usize) -> &'a [u64] {
        &self.weights[self.longer[len_bits]..self.longer[len_bits - 1]]
    }

    pub(super) fn depths(&self) -> Vec<u8> {
        let mut depths = vec![0; self.weights.len()];
        for &count in &self.longer {
            depths[..count].iter_mut().for_each(|depth| *depth += 1);
        }
        depths
    }
}
