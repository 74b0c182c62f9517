//! The share of match length that each finder loses.

use bitstomp_codec::__private::matching::{
    BruteForce, Finder, HashChain, Limits, LongRange, SuffixArray, for_level,
};
use bitstomp_codec::Level;

use crate::{File, print_head, print_row, seconds};

/// As the encoders have them.
const LIMITS: Limits = Limits { window_bytes: 8 << 20, nice_len: 128 };
/// Brute force is quadratic, so it gets only the start of each file.
const BRUTE_BYTES: usize = 16 << 10;

pub type Make = fn(&[u8]) -> Box<dyn Finder + '_>;

pub const FINDERS: [(&str, Make); 5] = [
    ("hash table (fast)", |data| for_level(data, LIMITS, Level::Fast)),
    ("hash chain", |data| Box::new(HashChain::new(data, LIMITS, 24))),
    ("table and chain (default)", |data| for_level(data, LIMITS, Level::Default)),
    ("suffix array (best)", |data| for_level(data, LIMITS, Level::Best)),
    ("long range", |data| Box::new(LongRange::new(data))),
];

/// The length of the longest match at every position, up to the nice length.
pub fn longest(data: &[u8], make: Make) -> Vec<u8> {
    let (mut finder, mut found) = (make(data), Vec::new());
    let at = |pos| {
        finder.find(pos, &mut found);
        found.last().map_or(0, |it| it.len.min(LIMITS.nice_len.into()) as u8)
    };
    (0..data.len()).map(at).collect()
}

/// Over the positions whose longest match has at least `min_len` bytes.
fn loss(exact: &[u8], found: &[u8], min_len: u8) -> String {
    let pairs = || exact.iter().zip(found).filter(|(exact, _)| **exact >= min_len);
    let all: u64 = pairs().map(|(&exact, _)| u64::from(exact)).sum();
    let lost: u64 = pairs()
        .map(|(exact, found)| exact.checked_sub(*found))
        .map(|lost| u64::from(lost.expect("no finder beats an exact one")))
        .sum();
    if lost == 0 { "none".into() } else { format!("{:.1}%", 100.0 * lost as f64 / all as f64) }
}

pub fn print(files: &[File]) {
    let search = |make: Make, max_bytes: usize| -> Vec<u8> {
        let starts = files.iter().map(|file| &file.bytes[..file.bytes.len().min(max_bytes)]);
        starts.flat_map(|data| longest(data, make)).collect()
    };
    let brute = search(|data| Box::new(BruteForce::new(data, LIMITS)), BRUTE_BYTES);
    let exact = search(|data| Box::new(SuffixArray::new(data, LIMITS)), usize::MAX);
    print_head([
        "finder",
        "against brute force",
        "in whole files",
        "of matches from 32 bytes",
        "ns per position",
    ]);
    for (name, make) in FINDERS {
        let (time, found) = seconds(|| search(make, usize::MAX));
        let cells = [
            loss(&brute, &search(make, BRUTE_BYTES), 0),
            loss(&exact, &found, 0),
            loss(&exact, &found, 32),
            format!("{:.0}", 1e9 * time / found.len() as f64),
        ];
        print_row(name, cells);
    }
}
