//! Runs the checks without a fuzzing engine. It succeeds only if they all pass.
//!
//! - `checks TARGET stream|plain check FILE [MAX_STREAM_BYTES]` tries one input in every way.
//! - `checks TARGET stream|plain stomp FILE SEED SEED_FILE...` overwrites random bytes of the seeds
//!   until a check fails, and leaves the input that did it in FILE, after its length in 8 bytes.
//! - `checks TARGET plain encode FOLDER FILE...` makes seeds: each file's stream at each level.
//! - `checks TARGET plain finders FILE` compares the match finders with brute force.

mod isolation;

use std::fs;
use std::time::Duration;

use checks::{Buffers, Format, LEVELS, PIECES_BYTES};
use isolation::Guarded;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// The levels for a plain input, and the piece sizes for a stream.
const WAYS: usize = 3;

struct Judge {
    format: Format,
    is_plain: bool,
    max_stream_bytes: usize,
    input: Guarded,
    out: Guarded,
}

fn main() {
    bitstomp_codec::planted::read_environment();
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [target, input, mode, file, rest @ ..] = &args[..] else { panic!("too few arguments") };
    let mut judge = Judge {
        format: Format::named(target),
        is_plain: input == "plain",
        max_stream_bytes: usize::MAX,
        input: Guarded::new(),
        out: Guarded::new(),
    };
    let read = |path: &String| fs::read(path).expect("a readable file");
    if mode == "encode" {
        let encode = |plain: Vec<u8>| LEVELS.map(|level| (judge.format.encode)(&plain, level));
        for (index, stream) in rest.iter().map(read).flat_map(encode).enumerate() {
            fs::write(format!("{file}/{index}"), stream).expect("a writable folder");
        }
        return;
    }
    isolation::limit_each_case(Duration::from_secs(1));
    if mode == "finders" {
        return checks::exact_finders(&read(file));
    }
    if mode == "stomp" {
        let seeds: Vec<_> = rest[1..].iter().map(read).collect();
        judge.stomp(&seeds, rest[0].parse().expect("a seed"), isolation::shared_file(file));
    }
    if let Some(bytes) = rest.first() {
        judge.max_stream_bytes = bytes.parse().expect("a size");
    }
    let input = read(file);
    (0..WAYS).for_each(|way| judge.check(&input, way));
}

impl Judge {
    fn check(&mut self, bytes: &[u8], way: usize) {
        isolation::start_case();
        let input = self.input.take(bytes.len());
        input.copy_from_slice(bytes);
        if self.is_plain {
            let len = checks::strict_round_trip(&self.format, input, LEVELS[way], &mut self.out);
            assert!(len <= self.max_stream_bytes, "the stream has {len} bytes");
        } else {
            checks::differential(&self.format, input, PIECES_BYTES[way], &mut self.out);
        }
    }

    /// Tries the seeds as they are first.
    fn stomp(&mut self, seeds: &[Vec<u8>], seed: u64, saved: &mut [u8]) -> ! {
        let mut random = SmallRng::seed_from_u64(seed);
        let mut unchanged = seeds.iter();
        loop {
            let input = unchanged.next().cloned().unwrap_or_else(|| stomped(seeds, &mut random));
            let (len, bytes) = saved.split_first_chunk_mut().expect("room for a length");
            *len = (input.len() as u64).to_le_bytes();
            bytes[..input.len()].copy_from_slice(&input);
            self.check(&input, random.random_range(0..WAYS));
        }
    }
}

/// The shorter of two seeds, with one to four changes, and now and then cut short.
fn stomped(seeds: &[Vec<u8>], random: &mut SmallRng) -> Vec<u8> {
    let [first, second] = [(); 2].map(|()| &seeds[random.random_range(0..seeds.len())]);
    let mut input = std::cmp::min_by_key(first, second, |seed| seed.len()).clone();
    for _ in 0..random.random_range(1..=4).min(input.len()) {
        let at = random.random_range(0..input.len());
        let end = input.len().min(at + (1 << random.random_range(0..3)));
        match random.random_range(0..4) {
            0 => input[at] ^= 1 << random.random_range(0..8),
            1 => input[at] = random.random(),
            2 => input[at..end].fill(0),
            _ => input[at..end].fill(u8::MAX),
        }
    }
    if random.random_ratio(1, 8) {
        input.truncate(random.random_range(0..=input.len()));
    }
    input
}
