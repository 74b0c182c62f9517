//! What the formats built on [`matching`](crate::matching) share: the parsers, the binary range
//! coder, the copying of matches, and the header of our own formats.

pub(crate) mod binary;
pub(crate) mod bits;
#[allow(unsafe_code)]
pub(crate) mod copy;
mod corruption;
pub(crate) mod header;
pub(crate) mod history;
pub(crate) mod parse;
pub(crate) mod reference;
pub(crate) mod sequence;

pub use corruption::Corruption;

pub(crate) type Error = crate::Error<Corruption>;

/// The slot of a distance less one, and how many low bits follow it. A slot stands for the two
/// highest bits and their place.
#[inline(always)]
pub(crate) fn slot_of(distance: u32) -> (u32, u32) {
    let low_bits = (distance | 2).ilog2() - 1;
    (2 * low_bits + (distance >> low_bits), low_bits)
}
