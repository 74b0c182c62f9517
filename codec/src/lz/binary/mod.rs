//! LZMA's binary range coder, with adaptive probabilities.

mod decoder;
mod encoder;
pub(crate) mod models;
pub(crate) mod price;
pub(crate) mod reference;

pub(crate) use decoder::Decoder;
pub(crate) use encoder::Encoder;

/// The chance that the next bit is zero, in 2,048ths. It stays within 31 to 2,017.
pub(crate) type Probability = u16;

const PROBABILITY_BITS: u32 = 11;
pub(crate) const EVEN: Probability = 1 << (PROBABILITY_BITS - 1);
/// Each bit moves its probability a 32nd of the way towards itself.
const RATE_BITS: u32 = 5;
/// A smaller range is widened by one byte.
const MIN_RANGE: u32 = 1 << 24;

/// A tree for values below `N` has one probability per node, from index 1: the children of `n` are
/// `2n` and `2n + 1`.
pub(crate) type Tree<const N: usize> = [Probability; N];

#[inline(always)]
fn adapted(probability: u32, bit: bool) -> Probability {
    // The goal for a zero makes the shift round as `p + ((2048 - p) >> 5)` does.
    let goal =
        std::hint::select_unpredictable(bit, 0, (1 << PROBABILITY_BITS) - (1 << RATE_BITS) + 1);
    (probability as i32 - ((probability as i32 - goal) >> RATE_BITS)) as Probability
}
