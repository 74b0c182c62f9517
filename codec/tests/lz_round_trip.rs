//! The formats on the shared finders and parsers: round trips, limits and patches.

use bitstomp_codec::{Error, Level, lzh, lzma, lznib, patch, rolz};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

fn noise(seed: u64, len_bytes: usize) -> Vec<u8> {
    ChaCha8Rng::seed_from_u64(seed).random_iter().take(len_bytes).collect()
}

/// Each with the most that it may encode to.
fn samples() -> Vec<(Vec<u8>, usize)> {
    let text = include_bytes!("lz_round_trip.rs");
    let mut samples = vec![
        (text.to_vec(), text.len() * 2 / 3),
        (vec![7; 300_000], 200),
        (b"abc".repeat(50_000), 200),
        (noise(1, 20_000).repeat(2), 21_500),
        (noise(2, 3000), 3200),
    ];
    samples.extend((0..40).map(|len| (b"aaab".repeat(10)[..len].to_vec(), 60)));
    samples
}

macro_rules! round_trips {
    ($($format:ident $(($base:expr))?),*) => {$(
        #[test]
        fn $format() {
            for ((plain, max_bytes), level) in samples().iter().flat_map(|it| LEVELS.map(|level| (it, level))) {
                let stream = $format::encode(plain, $($base,)? level);
                assert!(stream.len() <= *max_bytes, "{} to {} at {level:?}", plain.len(), stream.len());
                let decoded = $format::decode(&stream, $($base,)? plain.len()).unwrap();
                assert!(decoded.bytes == *plain && decoded.consumed_bytes == stream.len());
                assert!($format::reference::decode(&stream, $($base,)? plain.len()) == Ok(decoded));
                if let Some(limit_bytes) = plain.len().checked_sub(1) {
                    let over = Err(Error::OverLimit { limit_bytes });
                    assert_eq!($format::decode(&stream, $($base,)? limit_bytes), over);
                    assert_eq!($format::reference::decode(&stream, $($base,)? limit_bytes), over);
                }
            }
            let stream = $format::encode(&samples()[0].0[..900], $($base,)? Level::Best);
            for len in 0..stream.len() {
                assert_eq!($format::decode(&stream[..len], $($base,)? 900), Err(Error::Truncated));
                assert_eq!($format::reference::decode(&stream[..len], $($base,)? 900), Err(Error::Truncated));
            }
        }
    )*};
}

mod round_trip {
    use super::*;

    round_trips!(lzma, lznib, lzh, rolz, patch(b"use bitstomp_codec::{Error, Level"));
}

#[test]
fn noise_keeps_to_the_bounds() {
    for (len_bytes, level) in
        [0, 1, 300, 140_000].into_iter().flat_map(|len| LEVELS.map(|it| (len, it)))
    {
        let plain = noise(3, len_bytes);
        assert!(lznib::encode(&plain, level).len() <= lznib::bound(len_bytes));
        assert!(lzh::encode(&plain, level).len() <= lzh::bound(len_bytes));
    }
    assert_eq!([lznib::bound(usize::MAX), lzh::bound(usize::MAX)], [usize::MAX; 2]);
}

#[test]
fn a_stated_size_or_dictionary_is_not_allocated() {
    let mut stream = lzma::encode(b"hello", Level::Fast);
    stream[1..5].fill(0xFF);
    assert!(lzma::decode(&stream, usize::MAX).unwrap().bytes.capacity() < 4096);
    stream[5..13].copy_from_slice(&(1u64 << 60).to_le_bytes());
    assert_eq!(lzma::decode(&stream, usize::MAX), Err(Error::Truncated));
    let huge = |magic: &[u8], rest: &[u8]| {
        [magic, b"\x01\x80\x80\x80\x80\x80\x80\x80\x80\x10", rest].concat()
    };
    assert_eq!(lznib::decode(&huge(b"NIB", b"\x11\0"), usize::MAX), Err(Error::Truncated));
    assert_eq!(rolz::decode(&huge(b"RLZ", b"\x08\0\0\0\0\0\0"), usize::MAX), Err(Error::Truncated));
}

#[test]
fn a_limit_stops_an_lzma_stream_of_unknown_size() {
    let stream = lzma::Options::new().end_marker(true).encode(&[0; 100_000], Level::Fast);
    for decode in [lzma::decode, lzma::reference::decode] {
        assert_eq!(decode(&stream, 99_999), Err(Error::OverLimit { limit_bytes: 99_999 }));
        assert_eq!(decode(&stream, 100_000).unwrap().bytes.len(), 100_000);
    }
}

#[test]
fn an_lzma_match_reaches_exactly_the_dictionary_size() {
    for level in LEVELS {
        let len_bytes = |period| {
            let stream =
                lzma::Options::new().dictionary(4096).encode(&noise(4, period).repeat(2), level);
            assert_eq!(lzma::decode(&stream, 1 << 14).unwrap().bytes.len(), 2 * period);
            stream.len()
        };
        assert!(len_bytes(4096) < 4400 && len_bytes(4097) > 8194, "{level:?}");
    }
    assert!(
        [(9, 0, 0), (0, 5, 0), (0, 0, 5)]
            .iter()
            .all(|&(lc, lp, pb)| lzma::Options::new().properties(lc, lp, pb).is_none())
    );
}

#[test]
fn a_patch_costs_about_its_edits_however_far_the_base_lies() {
    // Longer than the near finder's window.
    let base = noise(5, 5 << 20);
    let (head, tail) = (&base[..2 << 20], &base[2 << 20..]);
    let plain =
        [&tail[..9000], b"inserted", &head[..500_000], &head[500_017..], b"changed", &tail[7..]]
            .concat();
    for level in [Level::Fast, Level::Default] {
        let stream = patch::encode(&plain, &base, level);
        assert!(stream.len() < 100, "{} bytes at {level:?}", stream.len());
        assert!(patch::decode(&stream, &base, plain.len()).unwrap().bytes == plain);
    }
}

#[test]
fn the_wrong_base_is_named() {
    let stream = patch::encode(b"new", b"123456789", Level::Default);
    for decode in [patch::decode, patch::reference::decode] {
        assert_eq!(
            decode(&stream, b"", 9).unwrap_err().to_string(),
            "corrupt: wrong base: the patch needs 9 bytes with CRC-32 cbf43926, \
             and this base has 0 bytes with CRC-32 00000000"
        );
        let other = decode(&stream, b"123456780", 9);
        assert!(matches!(other, Err(Error::Corrupt(patch::Corruption::WrongBase { .. }))));
    }
}

#[test]
fn a_wrong_checksum_comes_with_both_values() {
    let zeroed = |mut stream: Vec<u8>, offset: usize| {
        stream[offset..offset + 4].fill(0);
        stream
    };
    let stream = zeroed(lzh::encode(b"", Level::Fast), 7);
    let header =
        lzh::Corruption::HeaderChecksum { stored: 0, computed: crc32fast::hash(&stream[..7]) };
    for decode in [lzh::decode, lzh::reference::decode] {
        assert_eq!(decode(&stream, 0), Err(Error::Corrupt(header)));
    }
    let stream = zeroed(patch::encode(b"123456789", b"", Level::Fast), 10);
    let content = patch::Corruption::ContentChecksum { stored: 0, computed: 0xcbf4_3926 };
    for decode in [patch::decode, patch::reference::decode] {
        assert_eq!(decode(&stream, b"", 9), Err(Error::Corrupt(content)));
    }
}
