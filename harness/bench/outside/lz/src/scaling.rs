//! The time per byte on inputs that make a careless search quadratic, at one size and ten times it.

use bitstomp_codec::Level;

use crate::finders::{FINDERS, longest};
use crate::{ENCODERS, File, print_head, print_row, seconds};

const SMALL_BYTES: usize = 200_000;
const ROUNDS: usize = 3;

/// From the files, joined, and a length.
type Stress = fn(&[u8], usize) -> Vec<u8>;

const STRESSES: [(&str, Stress); 5] = [
    // No stress: this shows what the caches alone add.
    ("a file once", cycled),
    ("one byte", |_, len| vec![b'a'; len]),
    ("a file twice", |text, len| cycled(text, len / 2).repeat(2)),
    ("period 5", |_, len| cycled(b"abcde", len)),
    // Just too short for the parse to take at once.
    ("broken runs", |text, len| {
        let bytes = cycled(text, len).into_iter().enumerate();
        bytes.map(|(pos, byte)| if pos % 100 == 0 { byte } else { 0 }).collect()
    }),
];

fn cycled(bytes: &[u8], len_bytes: usize) -> Vec<u8> {
    bytes.iter().copied().cycle().take(len_bytes).collect()
}

pub fn print(files: &[File]) {
    let text: Vec<u8> = files.iter().flat_map(|file| &file.bytes).copied().collect();
    let inputs =
        STRESSES.map(|(_, make)| [SMALL_BYTES, 10 * SMALL_BYTES].map(|len| make(&text, len)));
    let measure = |name: &str, work: &dyn Fn(&[u8]) -> Vec<u8>| {
        let nanos = |input: &Vec<u8>| {
            let times = (0..ROUNDS).map(|_| seconds(|| work(input)).0);
            1e9 * times.fold(f64::INFINITY, f64::min) / input.len() as f64
        };
        let cells =
            inputs.iter().map(|[small, large]| format!("{:.0}, {:.0}", nanos(small), nanos(large)));
        print_row(name, cells);
    };
    print_head(["ns per byte at 0.2 and 2 MB"].into_iter().chain(STRESSES.map(|(name, _)| name)));
    for (name, make) in FINDERS {
        measure(name, &|data| longest(data, make));
    }
    for (name, encode) in ENCODERS {
        measure(&format!("`{name}` at best"), &|plain| encode(plain, Level::Best));
    }
}
