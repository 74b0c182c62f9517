//! What the match finders have in common.

pub(super) const WINDOW_BYTES: usize = 1 << 15;
pub(super) const MIN_MATCH_BYTES: usize = 3;
pub(super) const MAX_MATCH_BYTES: usize = 258;

/// Tables hold positions plus this, so that a zeroed slot lies outside every window.
pub(super) const BIAS: usize = 2 * WINDOW_BYTES;

#[derive(Clone, Copy)]
pub(super) struct Match {
    pub(super) len_bytes: usize,
    pub(super) distance_bytes: usize,
}

/// The latest position for each hash. The table is sized to the input, so a tiny one starts fast.
pub(super) struct Heads {
    slots: Vec<u32>,
    shift: u32,
}

impl Heads {
    pub(super) fn new(input_bytes: usize, max_bits: u32) -> Self {
        let index_bits = ((input_bytes | 1).ilog2() + 2).min(max_bits);
        Self { slots: vec![0; 1 << index_bits], shift: u32::BITS - index_bits }
    }

    /// Records `pos` under `key`, and returns the distance to the position that it replaces.
    #[inline(always)]
    pub(super) fn replace(&mut self, key: u32, pos: usize) -> usize {
        // 2^32 over the golden ratio.
        let slot = &mut self.slots[(key.wrapping_mul(0x9e37_79b1) >> self.shift) as usize];
        pos + BIAS - std::mem::replace(slot, (pos + BIAS) as u32) as usize
    }
}

/// The four bytes at `pos`.
#[inline(always)]
pub(super) fn quad(data: &[u8], pos: usize) -> u32 {
    u32::from_le_bytes(data[pos..pos + 4].try_into().expect("the range has four bytes"))
}
