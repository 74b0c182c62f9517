//! The values that a hit is given, the likeliest to show a fault first. None is the hit's own, and none repeats.

use rand::Rng as _;
use rustc_hash::FxHashSet;

use crate::base::seed::Rng;
use crate::call::Hit;

pub(crate) const BOUNDARY_COUNT: u64 = 6;
/// A field up to this wide gets every value.
const NARROW_BITS: u32 = 8;

pub(crate) fn distinct(hit: &Hit, values: impl IntoIterator<Item = u128>) -> Vec<u128> {
    let mut seen = FxHashSet::from_iter([hit.value]);
    values.into_iter().map(|value| value & hit.mask()).filter(|value| seen.insert(*value)).collect()
}

pub(crate) fn boundary(hit: &Hit) -> Vec<u128> {
    distinct(hit, [0, u128::MAX, hit.value.wrapping_add(1), hit.value.wrapping_sub(1), 1, 2])
}

/// A prefix code seldom has the boundary values, but its own ends serve as well.
pub(crate) fn boundary_among(hit: &Hit, coded: &[u128]) -> Vec<u128> {
    match coded.first().zip(coded.last()) {
        Some((lowest, highest)) => {
            distinct(hit, [*lowest, *highest].into_iter().chain(boundary(hit).into_iter().take(4)))
        }
        None => boundary(hit),
    }
}

/// Every value of a narrow field. For a wide one: each bit flipped, the edges of each power of two,
/// and small numbers. A checksum gets only the flips, which show a comparison that skips some bits.
pub(crate) fn sweeping(hit: &Hit) -> Vec<u128> {
    let powers = || (0..hit.width_bits).map(|shift| 1u128 << shift);
    let flips = powers().map(|bit| hit.value ^ bit);
    if hit.point.is_checksum() {
        flips.collect()
    } else if hit.width_bits <= NARROW_BITS {
        distinct(hit, flips.chain(0..=hit.mask()))
    } else {
        let edges = powers().flat_map(|power| [power, power - 1]);
        let near = (2..=8).flat_map(|step| {
            [hit.value.wrapping_add(step), hit.value.wrapping_sub(step), u128::MAX - step + 1]
        });
        distinct(hit, flips.chain(edges).chain(3..=20).chain(near))
    }
}

/// So that a quota cuts both lists alike.
pub(crate) fn alternating(one: Vec<u128>, other: Vec<u128>) -> impl Iterator<Item = u128> {
    let pair = move |index: usize| [one.get(index).copied(), other.get(index).copied()];
    (0..).map(pair).take_while(|pair| *pair != [None, None]).flatten().flatten()
}

pub(crate) fn random(hit: &Hit, rng: &mut Rng) -> u128 {
    let bits = rng.random_range(0..hit.width_bits);
    let step = rng.random_range(1..=16);
    let value = match rng.random_range(0..8) {
        0 => hit.value.wrapping_add(step),
        1 => hit.value.wrapping_sub(step),
        2 => step,
        3 => hit.value ^ 1 << bits,
        4 => (1u128 << bits).wrapping_add(step % 3).wrapping_sub(1),
        5 => rng.random::<u128>() >> (u128::BITS - 1 - bits),
        6 => step.wrapping_neg(),
        _ => rng.random(),
    };
    value & hit.mask()
}
