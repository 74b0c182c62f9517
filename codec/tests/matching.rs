//! The match finders against brute force.

use bitstomp_codec::__private::matching::{
    self, Both, BruteForce, Finder, HashChain, Limits, LongRange, Match, SuffixArray,
};
use bitstomp_codec::Level;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Letters of a small alphabet, runs, short periods and copies of earlier stretches.
fn sample(rng: &mut ChaCha8Rng, len_bytes: usize) -> Vec<u8> {
    let (mut data, letters) = (Vec::new(), 1 << rng.random_range(0..9));
    while data.len() < len_bytes {
        if data.is_empty() || rng.random_ratio(9, 10) {
            data.push(rng.random_range(0..letters) as u8);
            continue;
        }
        let most = if rng.random() { data.len() } else { data.len().min(4) };
        let distance = rng.random_range(1..=most);
        (0..rng.random_range(1..60)).for_each(|_| data.push(data[data.len() - distance]));
    }
    data.truncate(len_bytes);
    data
}

/// Data, limits, and the positions to search: all of them, or some.
fn cases() -> impl Iterator<Item = (Vec<u8>, Limits, Vec<usize>)> {
    (0..150).map(|seed| {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        // The longest takes the suffix array through three blocks.
        let (len_bytes, max_window_bytes) = match seed {
            0 => (140_000, 40),
            1..6 => (2500, 3000),
            _ => (rng.random_range(0..400), 500),
        };
        let window_bytes = match rng.random_range(1..=max_window_bytes) {
            bytes if rng.random() => u32::next_power_of_two(bytes),
            bytes => bytes,
        };
        let limits = Limits { window_bytes, nice_len: rng.random_range(2..80) };
        let positions =
            (0..len_bytes).filter(|_| seed % 2 == 0 || rng.random_ratio(1, 7)).collect();
        (sample(rng, len_bytes), limits, positions)
    })
}

fn search(mut finder: impl Finder, positions: &[usize]) -> Vec<Vec<Match>> {
    let mut found = vec![Match { len: 99, distance: 99 }];
    let find = |&pos| {
        finder.find(pos, &mut found);
        found.clone()
    };
    positions.iter().map(find).collect()
}

#[test]
fn brute_force_gives_the_nearest_match_of_every_length() {
    let found = |window_bytes, nice_len| {
        let finder = BruteForce::new(b"abcdXabcYabZabWabcd", Limits { window_bytes, nice_len });
        search(finder, &[15])[0].iter().map(|it| (it.len, it.distance)).collect::<Vec<_>>()
    };
    assert_eq!(found(15, 9), [(2, 3), (3, 10), (4, 15)]);
    assert_eq!(found(14, 9), [(2, 3), (3, 10)]);
    assert_eq!(found(15, 2), [(2, 3)]);
}

#[test]
fn the_exact_finders_equal_brute_force() {
    for (index, (data, limits, positions)) in cases().enumerate() {
        let mut expected = search(BruteForce::new(&data, limits), &positions);
        assert!(search(SuffixArray::new(&data, limits), &positions) == expected, "case {index}");
        let chain = || HashChain::new(&data, limits, usize::MAX);
        let both = Both::new(chain(), SuffixArray::new(&data, limits));
        assert!(search(both, &positions) == expected, "case {index}");
        for found in &mut expected {
            found.retain(|it| it.len as usize >= HashChain::MIN_LEN);
        }
        assert!(search(chain(), &positions) == expected, "case {index}");
    }
}

#[test]
fn the_other_finders_give_only_real_matches_in_order() {
    for (data, limits, positions) in cases() {
        let finders: [(Box<dyn Finder>, u32); 3] = [
            (matching::for_level(&data, limits, Level::Fast), limits.window_bytes),
            (matching::for_level(&data, limits, Level::Default), limits.window_bytes),
            (Box::new(LongRange::new(&data)), u32::MAX),
        ];
        for (finder, window_bytes) in finders {
            for (found, &pos) in search(finder, &positions).iter().zip(&positions) {
                assert!(found.is_sorted_by(|a, b| a.len < b.len && a.distance < b.distance));
                for &Match { len, distance } in found {
                    assert!(len >= 2 && (1..=window_bytes).contains(&distance));
                    assert!(
                        data[pos - distance as usize..].starts_with(&data[pos..pos + len as usize])
                    );
                }
            }
        }
    }
}

#[test]
fn every_level_reaches_exactly_its_window() {
    let data = b"abcdefgh-12345678abcdefgh";
    for level in [Level::Fast, Level::Default, Level::Best] {
        let found = |window_bytes| {
            search(matching::for_level(data, Limits { window_bytes, nice_len: 99 }, level), &[17])
        };
        assert_eq!(found(17), [[Match { len: 8, distance: 17 }]], "{level:?}");
        assert_eq!(found(16), [[]], "{level:?}");
    }
}

#[test]
fn the_long_range_matcher_finds_a_far_copy_whole_at_any_alignment() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let noise: Vec<u8> = (0..50_000).map(|_| rng.random()).collect();
    for start in 1000..1032 {
        let data = [&noise, &noise[start..start + 300]].concat();
        let found = search(LongRange::new(&data), &[noise.len(), noise.len() + 298]);
        let distance = (noise.len() - start) as u32;
        assert_eq!(found, [300, 2].map(|len| [Match { len, distance }]));
    }
}
