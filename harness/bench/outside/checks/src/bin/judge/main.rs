//! Runs the checks without a fuzzing engine. It succeeds only if they all pass.
//!
//! - `checks TARGET stream|plain check FILE [MAX_STREAM_BYTES]` tries one input in every way.
//! - `checks TARGET stream|plain stomp FILE SEED SEED_FILE...` overwrites random bytes of the seeds
//!   until a check fails, and leaves the input that did it in FILE.
//! - `checks TARGET plain encode FOLDER FILE...` makes seeds: each file's stream at each level.

mod isolation;

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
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
    if mode == "stomp" {
        let seeds: Vec<_> = rest[1..].iter().map(read).collect();
        let saved = File::create(file).expect("a writable file");
        judge.stomp(&seeds, rest[0].parse().expect("a seed"), &saved);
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
    fn stomp(&mut self, seeds: &[Vec<u8>], seed: u64, saved: &File) -> ! {
        let mut random = SmallRng::seed_from_u64(seed);
        let mut unchanged = seeds.iter();
        loop {
            let input = unchanged.next().cloned().unwrap_or_else(|| stomped(seeds, &mut random));
            saved.write_all_at(&input, 0).expect("a writable file");
            saved.set_len(input.len() as u64).expect("a writable file");
            self.check(&input, random.random_range(0..WAYS));
        }
    }
}

/// The shorter of two seeds, with one to four bytes overwritten or bits flipped.
fn stomped(seeds: &[Vec<u8>], random: &mut SmallRng) -> Vec<u8> {
    let [first, second] = [(); 2].map(|()| &seeds[random.random_range(0..seeds.len())]);
    let mut input = std::cmp::min_by_key(first, second, |seed| seed.len()).clone();
    for _ in 0..random.random_range(1..=4).min(input.len()) {
        let at = random.random_range(0..input.len());
        input[at] ^= if random.random() { random.random() } else { 1 << random.random_range(0..8) };
    }
    input
}
