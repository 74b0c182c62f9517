//! The contexts, their positions and the probabilities, for the encoder and the fast decoder.

use std::ops::RangeInclusive;

use crate::lz::binary::models::{Literals, Number};
use crate::lz::binary::{EVEN, Probability};
use crate::lz::history::byte_before;

pub(super) const MAGIC: [u8; 3] = *b"RLZ";
pub(super) const MIN_LEN: u32 = 2;
pub(super) const CONTEXT_BITS: RangeInclusive<usize> = 8..=12;
/// The most that the context's and the index's bits come to, which bounds a decoder's memory.
pub(super) const MAX_TABLE_BITS: usize = 22;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub context_bits: usize,
    /// A context holds its last `2^index_bits` positions.
    pub index_bits: usize,
    pub literal_bits: usize,
}

impl Shape {
    /// The context of the position after `before`: its last byte, and a hash of the one before that.
    #[inline(always)]
    pub(super) fn context(self, before: &[u8]) -> usize {
        let hash = usize::from(byte_before(before, 2).wrapping_mul(167));
        hash >> (16 - self.context_bits) << 8 | usize::from(byte_before(before, 1))
    }
}

/// A ring that grows as it fills, so that memory follows the output.
#[derive(Clone, Default)]
struct Ring {
    positions: Vec<usize>,
    entered: usize,
}

/// The latest positions of each context.
pub(super) struct Positions {
    shape: Shape,
    rings: Vec<Ring>,
    next_pos: usize,
}

impl Positions {
    pub(super) fn new(shape: Shape) -> Self {
        Self { shape, rings: vec![Ring::default(); 1 << shape.context_bits], next_pos: 0 }
    }

    /// The distance of the position at `index` in the context that follows `out`, the latest being
    /// at zero, or else how many that context holds. `out` only grows from call to call.
    #[inline(always)]
    pub(super) fn distance(&mut self, out: &[u8], index: usize) -> Result<usize, usize> {
        let mask = (1 << self.shape.index_bits) - 1;
        for pos in self.next_pos..out.len() {
            let ring = &mut self.rings[self.shape.context(&out[..pos])];
            match ring.positions.get_mut(ring.entered & mask) {
                Some(oldest) => *oldest = pos,
                None => ring.positions.push(pos),
            }
            ring.entered += 1;
        }
        self.next_pos = out.len();
        let Ring { positions, entered } = &self.rings[self.shape.context(out)];
        if index >= positions.len() {
            return Err(positions.len());
        }
        Ok(out.len() - positions[(entered - 1 - index) & mask])
    }
}

pub(super) struct Model {
    /// By whether the last token was a match, and by the literals' context.
    pub is_match: [[Probability; 256]; 2],
    pub literals: Literals,
    pub len: Number,
    /// For the two shortest lengths, and for the rest.
    pub indices: [Number; 3],
}

impl Model {
    pub(super) fn new(shape: Shape) -> Self {
        let literals = Literals::new(shape.literal_bits);
        Self {
            is_match: const { [[EVEN; _]; _] },
            literals,
            len: Number::NEW,
            indices: [Number::NEW; _],
        }
    }
}

/// `more_len` is the length less the least.
#[inline(always)]
pub(super) fn index_context(more_len: u32) -> usize {
    more_len.min(2) as usize
}
