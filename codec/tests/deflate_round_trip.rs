//! The DEFLATE, zlib and gzip encoders against their decoders and their bounds.

use bitstomp_codec::__private::inflate_portable;
use bitstomp_codec::{Error, Level, deflate, gzip, zlib};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];
/// The encoder parses this much at a time.
const SEGMENT_BYTES: usize = 8 * 65_535;

fn noise(len: usize) -> Vec<u8> {
    ChaCha8Rng::seed_from_u64(1).random_iter().take(len).collect()
}

/// Literals of changing skew, and repeats from near and far.
fn mixed(len: usize) -> Vec<u8> {
    let mut rng = ChaCha8Rng::seed_from_u64(len as u64);
    let mut bytes = vec![0];
    while bytes.len() < len {
        let shift = bytes.len() / 5000 % 8;
        bytes.extend((0..rng.random_range(0..12)).map(|_| rng.random::<u8>() >> shift));
        let [reach, longest] = [17, 10].map(|bits| 1 << rng.random_range(0..bits));
        let distance = rng.random_range(1..=bytes.len().min(reach));
        (0..rng.random_range(0..longest)).for_each(|_| bytes.push(bytes[bytes.len() - distance]));
    }
    bytes.truncate(len);
    bytes
}

/// Returns the stream's length.
fn round_trip(plain: &[u8], level: Level) -> usize {
    let stream = deflate::encode(plain, level);
    let case = format!("{} bytes at {level:?}", plain.len());
    assert!(stream.len() <= deflate::bound(plain.len()), "{case}");
    for decode in [deflate::reference::decode, deflate::decode, inflate_portable] {
        let decoded = decode(&stream, plain.len()).expect(&case);
        assert!(decoded.bytes == plain && decoded.consumed_bytes == stream.len(), "{case}");
        if let Some(limit_bytes) = plain.len().checked_sub(1) {
            assert_eq!(decode(&stream, limit_bytes), Err(Error::OverLimit { limit_bytes }));
        }
    }
    let mut buffer = vec![0xa5; plain.len()];
    assert_eq!(deflate::decode_into(&stream, &mut buffer).expect(&case).written_bytes, plain.len());
    assert!(buffer == plain, "{case}");
    stream.len()
}

#[test]
fn boundary_lengths_round_trip() {
    let edges = [258, 296, 516, 1024, 32_768, 65_535].into_iter().flat_map(|len| len - 1..=len + 1);
    for len in (0..40).chain(edges) {
        for level in LEVELS {
            for plain in [vec![7; len], noise(len), mixed(len)] {
                round_trip(&plain, level);
            }
        }
    }
}

#[test]
fn segment_ends_round_trip() {
    for len in [SEGMENT_BYTES, SEGMENT_BYTES + 1, SEGMENT_BYTES + 40_000] {
        for level in LEVELS {
            round_trip(&mixed(len), level);
        }
    }
}

#[test]
fn short_periods_round_trip() {
    for period in 1..=40 {
        assert!(round_trip(&noise(period).repeat(3000 / period), Level::Default) < 100);
    }
}

#[test]
fn noise_meets_the_bounds_exactly() {
    for plain in [1000, 65_535, 65_536].map(noise) {
        for level in LEVELS {
            assert_eq!(deflate::encode(&plain, level).len(), deflate::bound(plain.len()));
            assert_eq!(zlib::encode(&plain, level).len(), zlib::bound(plain.len()));
            assert_eq!(gzip::encode(&plain, level).len(), gzip::bound(plain.len()));
        }
    }
    assert_eq!(
        [deflate::bound, zlib::bound, gzip::bound].map(|bound| bound(usize::MAX)),
        [usize::MAX; 3]
    );
}

#[test]
fn the_whole_window_is_used_even_across_segments() {
    let plain = noise(32_768).repeat(18);
    for level in LEVELS {
        let len = round_trip(&plain, level);
        assert!(len < 40_000, "{len} bytes at {level:?}");
    }
}

#[test]
fn higher_levels_are_smaller() {
    let plain = mixed(100_000);
    let [fast, default, best] = LEVELS.map(|level| round_trip(&plain, level));
    assert!(fast > default && default > best, "{fast}, {default}, {best}");
}

#[test]
fn wrappers_round_trip() {
    for plain in [0, 1, 6000].map(mixed) {
        for level in LEVELS {
            for decode in [zlib::decode, zlib::reference::decode] {
                assert_eq!(decode(&zlib::encode(&plain, level), plain.len()).unwrap().bytes, plain);
            }
            for decode in [gzip::decode, gzip::reference::decode] {
                assert_eq!(decode(&gzip::encode(&plain, level), plain.len()).unwrap().bytes, plain);
            }
        }
    }
}

#[test]
fn memory_follows_the_output_and_not_the_limit() {
    let stream = gzip::encode(b"tiny", Level::Default);
    for decode in [gzip::decode, gzip::reference::decode] {
        assert!(decode(&stream, usize::MAX).unwrap().bytes.capacity() <= 1024);
    }
}
