//! What bits would cost under their present probabilities.

use super::{PROBABILITY_BITS, Probability};
use crate::logarithm::log2_fixed;
use crate::lz::parse::{BIT, Price};

const LEVELS: usize = 1 << PROBABILITY_BITS;

/// The price of an event by its chance.
static PRICES: [u16; LEVELS] = {
    let mut prices = [0; LEVELS];
    let mut chance = 1;
    while chance < LEVELS {
        prices[chance] = (PROBABILITY_BITS * BIT - log2_fixed(chance, BIT.ilog2())) as u16;
        chance += 1;
    }
    prices
};

/// Of an event with this chance in 2,048.
#[inline(always)]
fn of_chance(chance: usize) -> Price {
    PRICES[chance % LEVELS].into()
}

#[inline(always)]
pub(crate) fn bit(probability: Probability, bit: bool) -> Price {
    let zero = usize::from(probability);
    of_chance(std::hint::select_unpredictable(bit, LEVELS - zero, zero))
}

/// Of the low `len_bits` of `value`.
#[inline(always)]
pub(crate) fn tree(tree: &[Probability], value: u32, len_bits: u32) -> Price {
    let (mut path, mut price) = (1 << len_bits | value & ((1 << len_bits) - 1), 0);
    while path > 1 {
        price += bit(tree[path as usize >> 1], path & 1 == 1);
        path >>= 1;
    }
    price
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prices_are_logarithms() {
        for chance in 1..LEVELS {
            let exact = -(chance as f64 / LEVELS as f64).log2() * f64::from(BIT);
            assert!((f64::from(of_chance(chance)) - exact).abs() <= 1.0, "{chance}");
        }
    }
}
