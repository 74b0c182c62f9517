//! How many of the `stomp` plan's corruptions each checksum misses.

use bitstomp::__private::stomped;
use bitstomp::Choices;

use super::{File, Rows, heading};

const LENGTHS_BYTES: [usize; 6] = [16, 64, 256, 1024, 4096, 16_384];
/// How many corruptions one stream gets before the next is drawn.
const TRIALS_PER_STREAM: usize = 100;

type Checksum = fn(&[u8]) -> u32;

const CHECKSUMS: [Checksum; 3] = [
    |bytes| simd_adler32::adler32(&bytes),
    crc32fast::hash,
    |bytes| xxhash_rust::xxh32::xxh32(bytes, 0),
];

pub(super) fn rows(files: &[File], trials: usize) -> Rows {
    let corpus: Vec<u8> = files.iter().flat_map(|file| file.bytes.clone()).collect();
    let mut rows = heading(&["data", "bytes", "corruptions", "Adler-32", "CRC-32", "xxHash32"]);
    for (name, source) in [("noise", None), ("corpus", Some(&corpus))] {
        let fits = |len_bytes: &usize| source.is_none_or(|source| *len_bytes <= source.len());
        for len_bytes in LENGTHS_BYTES.into_iter().filter(fits) {
            let draw = |choices: &mut Choices| match source {
                None => choices.bytes(len_bytes),
                Some(source) => {
                    source[choices.range(0..=source.len() - len_bytes)..][..len_bytes].to_vec()
                }
            };
            let figures = [len_bytes, trials].into_iter().chain(misses(CHECKSUMS, trials, draw));
            rows.push([name.into()].into_iter().chain(figures.map(|n| n.to_string())).collect());
        }
    }
    rows
}

/// A stomp that leaves the stream as it was is no corruption, and is not counted.
fn misses<const N: usize>(
    checksums: [Checksum; N],
    trials: usize,
    draw: impl Fn(&mut Choices) -> Vec<u8>,
) -> [usize; N] {
    let (mut misses, choices) = ([0; N], &mut Choices::from_seed(0));
    for first_trial in (0..trials).step_by(TRIALS_PER_STREAM) {
        let stream = draw(choices);
        let sums = checksums.map(|checksum| checksum(&stream));
        let corruptions = stomped(&stream, first_trial as u64).filter(|other| *other != stream);
        for corrupt in corruptions.take(TRIALS_PER_STREAM.min(trials - first_trial)) {
            for ((checksum, sum), misses) in checksums.iter().zip(sums).zip(&mut misses) {
                *misses += usize::from(checksum(&corrupt) == sum);
            }
        }
    }
    misses
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_weak_checksum_misses_its_share_and_a_strong_one_nothing() {
        let checksums: [super::Checksum; 3] =
            [|_| 0, |bytes| crc32fast::hash(bytes) % 16, crc32fast::hash];
        let [blind, weak, strong] = super::misses(checksums, 3250, |choices| choices.bytes(64));
        assert_eq!((blind, strong), (3250, 0));
        assert!((130..280).contains(&weak), "{weak}");
    }
}
