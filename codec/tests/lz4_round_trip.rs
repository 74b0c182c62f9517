//! What the LZ4 encoders write, and what the decoders make of it, whole or damaged.

use bitstomp_codec::lz4::frame::{BlockSize, Options};
use bitstomp_codec::lz4::{Corruption, block, frame};
use bitstomp_codec::{Decoded, Error, Extent, Level};
use rand::{Rng, RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Result<T> = std::result::Result<T, Error<Corruption>>;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

struct Format {
    encode: fn(&[u8], Level) -> Vec<u8>,
    bound: fn(usize) -> usize,
    reference: fn(&[u8], usize) -> Result<Decoded>,
    decode: fn(&[u8], usize) -> Result<Decoded>,
    decode_into: fn(&[u8], &mut [u8]) -> Result<Extent>,
}

const BLOCK: Format = Format {
    encode: block::encode,
    bound: block::bound,
    reference: block::reference::decode,
    decode: block::decode,
    decode_into: block::decode_into,
};

const FRAME: Format = Format {
    encode: frame::encode,
    bound: frame::bound,
    reference: frame::reference::decode,
    decode: frame::decode,
    decode_into: frame::decode_into,
};

impl Format {
    /// The result that all three decoders give.
    fn agreed(&self, stream: &[u8], limit_bytes: usize) -> Result<Vec<u8>> {
        const CANARY: [u8; 64] = [0xA5; 64];
        let expected = (self.reference)(stream, limit_bytes);
        assert_eq!((self.decode)(stream, limit_bytes), expected, "{stream:02x?}");

        let mut buffer = vec![CANARY[0]; limit_bytes + CANARY.len()];
        let (out, beyond) = buffer.split_at_mut(limit_bytes);
        let buffered = (self.decode_into)(stream, out)
            .map(|extent| (out[..extent.written_bytes].to_vec(), extent.consumed_bytes));
        let expected = expected.map(|decoded| (decoded.bytes, decoded.consumed_bytes));
        assert_eq!(buffered, expected, "{stream:02x?}");
        assert_eq!(beyond, CANARY);
        expected.map(|(bytes, _)| bytes)
    }

    fn assert_decodes_exactly(&self, stream: &[u8], plain: &[u8]) {
        assert!(self.agreed(stream, plain.len()).unwrap() == plain, "{} bytes", plain.len());
        if let Some(limit_bytes) = plain.len().checked_sub(1) {
            assert_eq!(self.agreed(stream, limit_bytes), Err(Error::OverLimit { limit_bytes }));
        }
    }
}

fn noise(rng: &mut ChaCha8Rng, len_bytes: usize) -> Vec<u8> {
    let mut bytes = vec![0; len_bytes];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// Noise and repeats, at every scale of length and distance.
fn mixture(rng: &mut ChaCha8Rng, len_bytes: usize) -> Vec<u8> {
    let scaled = |rng: &mut ChaCha8Rng, max_bits: u32| {
        let bits = rng.random_range(0..=max_bits);
        rng.random_range(1..=1usize << bits)
    };
    let mut bytes = Vec::new();
    while bytes.len() < len_bytes {
        let run_bytes = scaled(rng, 6);
        bytes.extend(noise(rng, run_bytes));
        for _ in 0..scaled(rng, 2) {
            let offset = scaled(rng, 17).min(bytes.len());
            for _ in 0..3 + scaled(rng, 9) {
                bytes.push(bytes[bytes.len() - offset]);
            }
        }
    }
    bytes.truncate(len_bytes);
    bytes
}

#[test]
fn boundary_lengths_round_trip_inside_the_bound() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for len in (0..=100).chain(268..=282).chain([525, 65_535, 65_536, 65_537, 131_085]) {
        for plain in [vec![7; len], noise(rng, len), mixture(rng, len)] {
            for format in [BLOCK, FRAME] {
                for level in LEVELS {
                    let stream = (format.encode)(&plain, level);
                    assert!(stream.len() <= (format.bound)(len), "{len} bytes at {level:?}");
                    format.assert_decodes_exactly(&stream, &plain);
                }
            }
        }
    }
}

#[test]
fn noise_reaches_the_bound() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    for format in [BLOCK, FRAME] {
        for len in [0, 1, 14, 15, 269, 270, 65_537] {
            assert_eq!((format.encode)(&noise(rng, len), Level::Fast).len(), (format.bound)(len));
        }
        assert_eq!((format.bound)(usize::MAX), usize::MAX);
    }
}

#[test]
fn every_short_period_round_trips_at_every_length() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    for period_bytes in 1..=40 {
        for match_bytes in 4..=80 {
            let period = noise(rng, period_bytes);
            let repeated = period.iter().copied().cycle().take(period_bytes + match_bytes);
            let plain: Vec<u8> = repeated.chain(noise(rng, 70)).collect();
            BLOCK.assert_decodes_exactly(&block::encode(&plain, Level::Best), &plain);
        }
    }
}

#[test]
fn best_uses_the_whole_window_and_no_more() {
    let period = noise(&mut ChaCha8Rng::seed_from_u64(4), 65_536);
    let size_twice = |period: &[u8]| {
        let plain = period.repeat(2);
        let stream = block::encode(&plain, Level::Best);
        BLOCK.assert_decodes_exactly(&stream, &plain);
        stream.len()
    };
    assert!(size_twice(&period[1..]) < 66_100);
    assert!(size_twice(&period) > 131_072);
}

#[test]
fn best_is_smallest_across_its_segments() {
    let plain = mixture(&mut ChaCha8Rng::seed_from_u64(5), (1 << 20) + 5000);
    let [fast, default, best] = LEVELS.map(|level| block::encode(&plain, level));
    assert!(best.len() < default.len() && default.len() < fast.len());
    BLOCK.assert_decodes_exactly(&best, &plain);
}

fn options(bits: u8) -> Options {
    let sizes = [BlockSize::Kib64, BlockSize::Kib256, BlockSize::Mib1, BlockSize::Mib4];
    Options::new()
        .linked_blocks(bits & 1 != 0)
        .block_checksums(bits & 2 != 0)
        .content_size(bits & 4 != 0)
        .content_checksum(bits & 8 != 0)
        .block_size(sizes[usize::from(bits >> 4 & 3)])
}

#[test]
fn every_frame_layout_round_trips_and_has_an_exact_bound() {
    let rng = &mut ChaCha8Rng::seed_from_u64(6);
    let (plain, noise) = (mixture(rng, 300_000), noise(rng, 300_000));
    for options in (0..64).map(options) {
        FRAME.assert_decodes_exactly(&options.encode(&plain, Level::Default), &plain);
        assert_eq!(options.encode(&noise, Level::Fast).len(), options.bound(noise.len()));
    }
}

fn damage(rng: &mut ChaCha8Rng, stream: &mut Vec<u8>) {
    let at = rng.random_range(0..stream.len());
    match rng.random_range(0..6) {
        0 => stream[at] ^= 1 << rng.random_range(0..8),
        1 => stream[at] = rng.random(),
        2 => stream[at..].iter_mut().take(rng.random_range(1..40)).for_each(|byte| *byte = 0xFF),
        3 => stream[at..].iter_mut().take(2).for_each(|byte| *byte = 0),
        4 => stream.insert(at, rng.random()),
        _ => stream.truncate(at + 1),
    }
}

#[test]
fn decoders_agree_on_damaged_streams_at_any_limit() {
    let rng = &mut ChaCha8Rng::seed_from_u64(7);
    let (mut accepted, mut rejected) = (0, 0);
    for _ in 0..400 {
        let len = rng.random_range(0..1500);
        let plain = mixture(rng, len);
        let framed = options(rng.random()).encode(&plain, Level::Default).repeat(2);
        for (format, whole) in [(BLOCK, block::encode(&plain, Level::Best)), (FRAME, framed)] {
            for _ in 0..50 {
                let mut stream = whole.clone();
                (0..rng.random_range(1..=2)).for_each(|_| damage(rng, &mut stream));
                match format.agreed(&stream, rng.random_range(0..4 * len + 100)) {
                    Ok(_) => accepted += 1,
                    Err(_) => rejected += 1,
                }
            }
        }
    }
    assert!(accepted > 4000 && rejected > 4000, "{accepted} accepted, {rejected} rejected");
}
