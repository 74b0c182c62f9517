//! The probabilities, for the encoder and the fast decoder.

use crate::lz::binary::models::{Literals, Number};
use crate::lz::binary::{EVEN, Probability, Tree};

pub(super) const MAGIC: [u8; 3] = *b"PAT";
pub(super) const REPEATS: usize = 4;

/// How a copy's distance is sent: whole, as a repeat, or as a repeat with a shift. An insertion
/// or a deletion shifts every later distance by its length.
pub(super) const NEW: u32 = 0;
pub(super) const REPEAT: u32 = 1;
pub(super) const FARTHER: u32 = 2;
pub(super) const NEARER: u32 = 3;

/// Each reaches the same place in the base.
pub(super) fn first_repeats(base: &[u8]) -> [u32; REPEATS] {
    [u32::try_from(base.len()).unwrap_or(u32::MAX).max(1); _]
}

/// Arrays of two are by whether the last token was a copy.
pub(super) struct Model {
    pub is_copy: [Probability; 2],
    pub literals: Literals,
    pub kinds: [Tree<4>; 2],
    pub repeats: [Tree<REPEATS>; 2],
    pub distance: Number,
    pub shift: Number,
    /// For a new distance, and for the other kinds.
    pub lengths: [Number; 2],
}

impl Model {
    pub(super) fn new(literal_bits: usize) -> Self {
        Self {
            is_copy: [EVEN; _],
            literals: Literals::new(literal_bits),
            kinds: [[EVEN; _]; _],
            repeats: [[EVEN; _]; _],
            distance: Number::NEW,
            shift: Number::NEW,
            lengths: [Number::NEW; _],
        }
    }
}
