//! Every limiter against the Kraft inequality, and the optimal ones against exhaustive search.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const OPTIMAL: [Limiter; 2] = [Limiter::PackageMerge, Limiter::IncrementalPackageMerge];
const HEURISTIC: [Limiter; 4] =
    [Limiter::Monotonic, Limiter::Overshoot, Limiter::Engel, Limiter::DebtRepayment];

/// The least cost of any lengths that fit in `space`, counted in codewords of `max_bits`.
fn least_cost(counts: &[u32], space: u32, max_bits: u8) -> Option<u64> {
    let Some((&count, rest)) = counts.split_first() else { return Some(0) };
    let cost = |length: u8| {
        let space = space.checked_sub(1 << (max_bits - length))?;
        Some(u64::from(count) * u64::from(length) + least_cost(rest, space, max_bits)?)
    };
    (1..=max_bits).filter_map(cost).min()
}

/// Asserts that the code is complete, within the limit, and for just the symbols that occur.
fn checked_cost(counts: &[u32], max_bits: u8, limiter: Limiter) -> u64 {
    let padded = std::array::from_fn(|symbol| counts.get(symbol).copied().unwrap_or(0));
    let lengths = code_lengths(&padded, max_bits, limiter).unwrap();
    let (own, rest) = lengths.split_at(counts.len());
    let is_within = own.iter().all(|length| (1..=max_bits).contains(length));
    assert!(is_within && rest.iter().all(|&length| length == 0), "{limiter:?} {counts:?}");
    let space: u32 = own.iter().map(|length| 1 << (max_bits - length)).sum();
    assert_eq!(space, 1 << max_bits, "{limiter:?} {counts:?}");
    counts.iter().zip(own).map(|(&count, &bits)| u64::from(count) * u64::from(bits)).sum()
}

/// Skewed, so that Huffman's tree is often too deep, and with many ties when they are small.
fn random_counts(rng: &mut ChaCha8Rng, len: usize) -> Vec<u32> {
    let least_shift = rng.random_range(0..30);
    (0..len).map(|_| (rng.random::<u32>() >> rng.random_range(least_shift..32)).max(1)).collect()
}

#[test]
fn package_merge_is_as_cheap_as_exhaustive_search() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for len in (2..=8usize).cycle().take(700) {
        let counts = random_counts(rng, len);
        let max_bits = rng.random_range(len.next_power_of_two().ilog2() as u8..=5);
        let least = least_cost(&counts, 1 << max_bits, max_bits);
        for limiter in OPTIMAL {
            assert_eq!(Some(checked_cost(&counts, max_bits, limiter)), least, "{counts:?}");
        }
    }
}

#[test]
fn every_limiter_is_complete_and_none_beats_package_merge() {
    let (rng, mut misses) = (&mut ChaCha8Rng::seed_from_u64(2), [0; HEURISTIC.len()]);
    for _ in 0..4000 {
        let len = (rng.random_range(2..=256usize) >> rng.random_range(0..4)).max(2);
        let counts = random_counts(rng, len);
        let least_bits = len.next_power_of_two().ilog2() as u8;
        let max_bits = least_bits + (rng.random_range(0..=16) >> rng.random_range(0..3));
        let [least, incremental] = OPTIMAL.map(|limiter| checked_cost(&counts, max_bits, limiter));
        assert_eq!(incremental, least, "{max_bits} bits for {counts:?}");
        for (limiter, misses) in HEURISTIC.into_iter().zip(&mut misses) {
            let cost = checked_cost(&counts, max_bits, limiter);
            assert!(cost >= least, "{limiter:?} {counts:?}");
            *misses += usize::from(cost > least);
        }
    }
    // The counts are hard enough to tell a heuristic from the optimum.
    assert!(misses.iter().all(|misses| (50..3000).contains(misses)), "{misses:?}");
    let [monotonic, overshoot, ..] = misses;
    assert!(overshoot < monotonic, "{misses:?}");
}

#[test]
fn a_limit_with_no_room_is_refused() {
    let lengths = |max_bits| code_lengths(&[u32::MAX; 256], max_bits, Limiter::Engel);
    assert_eq!([0, 7, 8, 24, 25].map(lengths), [None, None, Some([8; 256]), Some([8; 256]), None]);
}

#[test]
fn fewer_than_two_symbols_still_make_a_complete_code() {
    for limiter in OPTIMAL.into_iter().chain(HEURISTIC) {
        assert_eq!(lengths_by(&[0, 0, 0], 7, limiter), [1, 1, 0]);
        assert_eq!(lengths_by(&[0, 0, 9], 7, limiter), [1, 0, 1]);
    }
}

#[test]
fn codewords_are_canonical_and_reversed() {
    assert_eq!(codewords(&[2, 0, 1, 3, 3]), [0b01, 0, 0b0, 0b011, 0b111]);
}
