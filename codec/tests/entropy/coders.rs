//! `huffman`, `fse`, `rans` and `range`.

use std::path::{Path, PathBuf};

use bitstomp_codec::__private::HuffmanMethod;
use bitstomp_codec::huffman::Corruption;
use bitstomp_codec::{Error, Level, fse, huffman, range, rans};
use rand::Rng;

use super::{Decoders, rng, skewed};

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];
const BLOCK_BYTES: usize = 128 << 10;

struct Coder {
    encode: fn(&[u8], Level) -> Vec<u8>,
    bound: fn(usize) -> usize,
    decoders: Decoders<Corruption>,
}

macro_rules! coder {
    ($name:ident $(, $other:expr)*) => {
        Coder {
            encode: $name::encode,
            bound: $name::bound,
            decoders: Decoders {
                reference: $name::reference::decode,
                fast: &[$name::decode $(, |stream, limit| $other.decode(stream, limit))*],
                into_buffer: $name::decode_into,
            },
        }
    };
}

const CODERS: [Coder; 4] = [
    coder!(huffman, HuffmanMethod::LeftJustified, HuffmanMethod::SingleTable),
    coder!(fse),
    coder!(rans),
    coder!(range),
];

fn each_setting() -> impl Iterator<Item = (&'static Coder, Level)> {
    CODERS.iter().flat_map(|coder| LEVELS.map(|level| (coder, level)))
}

fn assert_round_trips(plain: &[u8]) {
    for (coder, level) in each_setting() {
        let stream = (coder.encode)(plain, level);
        assert!(stream.len() <= (coder.bound)(plain.len()));
        coder.decoders.assert_round_trip(&stream, plain);
    }
}

#[test]
fn no_symbol_one_symbol_and_every_symbol_round_trip() {
    let every: Vec<u8> = (0..=255).collect();
    let one_stranger = [vec![7; 70_000], vec![255], vec![7; 61_071]].concat();
    for plain in [vec![], vec![0], vec![255; 300_000], every.repeat(3), one_stranger] {
        assert_round_trips(&plain);
    }
    // Skewed enough to be coded, rather than stored.
    let plain = [every, vec![0; 3000]].concat();
    assert_round_trips(&plain);
    assert!(each_setting().all(|(coder, level)| (coder.encode)(&plain, level).len() < 1300));
}

#[test]
fn every_short_length_and_skew_round_trips() {
    let rng = &mut rng(1);
    for len in (1..150).chain((150..6000).step_by(173)).chain(BLOCK_BYTES - 1..=BLOCK_BYTES + 1) {
        let skew = rng.random_range(2..=40);
        assert_round_trips(&skewed(rng, len, skew));
    }
}

#[test]
fn counts_that_ask_for_deep_codes_round_trip() {
    let fibonacci = std::iter::successors(Some((1, 1)), |&(a, b)| Some((b, a + b)));
    let plain: Vec<u8> = (0..23).zip(fibonacci).flat_map(|(byte, (n, _))| vec![byte; n]).collect();
    assert_round_trips(&plain);
}

#[test]
fn noise_reaches_the_bound() {
    let plain = skewed(&mut rng(2), BLOCK_BYTES + 5000, 0);
    for (coder, level) in each_setting() {
        assert_eq!((coder.encode)(&plain, level).len(), (coder.bound)(plain.len()));
        assert_eq!((coder.bound)(usize::MAX), usize::MAX);
    }
}

#[test]
fn higher_levels_follow_a_change_of_alphabet() {
    let low: Vec<u8> = skewed(&mut rng(3), 2048, 12).iter().map(|byte| byte % 16).collect();
    let high: Vec<u8> = low.iter().map(|byte| !byte).collect();
    let quick = [&low[..], &high].concat().repeat(16);
    let slow = [low.repeat(16), high.repeat(16)].concat();
    for coder in &CODERS[..3] {
        let size = |plain, level| (coder.encode)(plain, level).len();
        assert!(size(&slow, Level::Default) * 10 < size(&slow, Level::Fast) * 9);
        assert!(size(&quick, Level::Best) * 10 < size(&quick, Level::Default) * 9);
    }
}

#[test]
fn every_cut_is_truncated_and_every_flip_is_rejected() {
    let plain = skewed(&mut rng(4), 300, 20);
    for (coder, level) in each_setting() {
        let stream = (coder.encode)(&plain, level);
        for len in 0..stream.len() {
            assert_eq!(coder.decoders.agreed(&stream[..len], 300), Err(Error::Truncated));
        }
        for bit in 0..8 * stream.len() {
            let mut damaged = stream.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(coder.decoders.agreed(&damaged, 1000).is_err(), "bit {bit}");
        }
    }
}

#[test]
fn a_bomb_stops_at_the_limit() {
    for coder in &CODERS {
        let header = (coder.encode)(&[], Level::Fast)[..2].to_vec();
        let bomb = [header, [2, 0, 0, 2, 0].repeat(1 << 20)].concat();
        let limit_bytes = 1 << 20;
        assert_eq!(
            coder.decoders.agreed(&bomb, limit_bytes),
            Err(Error::OverLimit { limit_bytes })
        );
    }
}

#[test]
fn one_format_refuses_another() {
    let error = CODERS[1].decoders.agreed(&huffman::encode(b"", Level::Fast), 0);
    assert_eq!(error, Err(Corruption::WrongTag { tag: b'H' }.into()));
}

#[test]
fn book1_comes_within_two_percent_of_its_entropy() {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    let shared = std::env::var_os("BITSTOMP_SHARED").map_or_else(beside, PathBuf::from);
    let Ok(book1) = std::fs::read(shared.join("corpora/calgary/book1")) else {
        assert!(std::env::var_os("BITSTOMP_SKIP_NOTHING").is_none(), "book1 is missing");
        return eprintln!("skipped: book1 is missing");
    };
    // Its order-0 entropy is 4.527149 bits for each of 768,771 bytes.
    let entropy_bytes = 435_043;
    for (coder, level) in each_setting() {
        assert!((coder.encode)(&book1, level).len() * 100 <= entropy_bytes * 102, "{level:?}");
    }
}
