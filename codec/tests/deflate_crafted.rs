//! Streams spelled out bit by bit, each with the exact result that every decoder must give.

use bitstomp_codec::__private::inflate_portable;
use bitstomp_codec::deflate::{Alphabet, Corruption, Inflater};
use bitstomp_codec::{Error, Level, deflate, gzip, zlib};

/// Packs a recipe. `value:width` is a number; a bare word is a codeword, first bit leftmost.
fn pack(recipe: &str) -> Vec<u8> {
    let mut bits = Vec::new();
    for word in recipe.split_whitespace() {
        if let Some((value, width)) = word.split_once(':') {
            let (value, width): (u32, u32) = (value.parse().unwrap(), width.parse().unwrap());
            bits.extend((0..width).map(|place| (value >> place & 1) as u8));
        } else {
            bits.extend(word.bytes().map(|digit| digit - b'0'));
        }
    }
    bits.chunks(8).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)).collect()
}

const FIXED: &str = "1:1 1:2";
/// Codewords of the fixed codes.
const A: &str = "10010001";
const LENGTH_3: &str = "0000001";
const END: &str = "0000000";

/// A final dynamic block with 258 literal/length codes. Its code lengths are spelled 00 for 0,
/// 01 for 1, 10 for 2, 110 for a repeat, and 111 for 11 zeros or more.
fn dynamic(distance_count: u32, rest: &str) -> String {
    let precode = format!("3:3 0:3 3:3 2:3 {} 2:3 0:3 2:3", "0:3 ".repeat(11));
    format!("1:1 2:2 1:5 {}:5 14:4 {precode} {rest}", distance_count - 1)
}

/// Code lengths of zero for every literal.
const NO_LITERALS: &str = "111 127:7 111 107:7";

/// Tries the stream bare, and with enough bytes after it that the hot loop takes it.
#[track_caller]
fn check(recipe: &str, expected: Result<&[u8], Corruption>) {
    let stream = pack(recipe);
    let expected = expected.map(|plain| (plain.to_vec(), stream.len())).map_err(Error::Corrupt);
    for input in [stream.clone(), [stream.clone(), vec![0xff; 64]].concat()] {
        for decode in [deflate::reference::decode, deflate::decode, inflate_portable] {
            assert_eq!(decode(&input, 4096).map(|out| (out.bytes, out.consumed_bytes)), expected);
        }
    }
    for len in 0..stream.len() * usize::from(expected.is_ok()) {
        assert_eq!(deflate::decode(&stream[..len], 4096), Err(Error::Truncated));
        assert_eq!(deflate::reference::decode(&stream[..len], 4096), Err(Error::Truncated));
    }
}

#[test]
fn block_headers() {
    check("1:1 3:2", Err(Corruption::ReservedBlockType));
    check("1:1 0:2 31:5 1:16 65534:16 97:8", Ok(b"a"));
    check("1:1 0:2 0:5 1:16 1:16 97:8", Err(Corruption::StoredLength { len: 1, nlen: 1 }));
}

#[test]
fn fixed_symbols() {
    check(&format!("{FIXED} {A} {LENGTH_3} 00000 {END}"), Ok(b"aaaa"));
    check(&format!("{FIXED} {A} 11000100 31:5 00000 {END}"), Ok(&[b'a'; 259]));
    let too_far = Corruption::DistanceTooFar { distance_bytes: 2, written_bytes: 1 };
    check(&format!("{FIXED} {A} {LENGTH_3} 00001 {END}"), Err(too_far));
    let reserved = |alphabet, symbol| Err(Corruption::ReservedSymbol { alphabet, symbol });
    check(&format!("{FIXED} {A} 11000110"), reserved(Alphabet::LiteralLength, 286));
    check(&format!("{FIXED} {A} {LENGTH_3} 11111"), reserved(Alphabet::Distance, 31));
}

#[test]
fn code_counts_and_runs() {
    let too_many = |alphabet, count| Err(Corruption::TooManyCodes { alphabet, count });
    check("1:1 2:2 30:5 0:5 0:4", too_many(Alphabet::LiteralLength, 287));
    check("1:1 2:2 0:5 30:5 0:4", too_many(Alphabet::Distance, 31));
    check(&dynamic(1, "110 0:2"), Err(Corruption::RepeatAtStart));
    let overlong = Corruption::OverlongRun { run: 3, left: 2 };
    check(&dynamic(1, &format!("{NO_LITERALS} 01 110 0:2")), Err(overlong));
    // One repeat covers symbol 257 and both distance symbols.
    check(&dynamic(2, &format!("{NO_LITERALS} 01 110 0:2 0")), Ok(b""));
}

#[test]
fn code_shapes() {
    use Alphabet::{CodeLength, Distance, LiteralLength};
    use Corruption::{IncompleteCode, MissingEndCode, OversubscribedCode, UnassignedCodeword};

    check("1:1 2:2 0:14 1:3 1:3 1:3 0:3", Err(OversubscribedCode(CodeLength)));
    check("1:1 2:2 0:14 0:3 0:3 0:3 1:3", Err(IncompleteCode(CodeLength)));
    let overfull = "01 111 127:7 111 106:7 01 01 00";
    check(&dynamic(1, overfull), Err(OversubscribedCode(LiteralLength)));
    // The lengths of symbols 256 and 257, those of the distances, and the data.
    for (distance_count, rest, expected) in [
        (1, "00 01 00", Err(MissingEndCode)),
        (1, "01 10 00", Err(IncompleteCode(LiteralLength))),
        (1, "10 00 00", Err(IncompleteCode(LiteralLength))),
        (1, "01 00 00 0", Ok(&[][..])),
        (1, "01 00 00 1", Err(UnassignedCodeword(LiteralLength))),
        (3, "01 01 01 01 01", Err(OversubscribedCode(Distance))),
        (1, "01 01 10", Err(IncompleteCode(Distance))),
        (1, "01 01 01 1 1", Err(UnassignedCodeword(Distance))),
        (1, "01 01 00 1 0", Err(UnassignedCodeword(Distance))),
    ] {
        check(&dynamic(distance_count, &format!("{NO_LITERALS} {rest}")), expected);
    }
}

#[test]
fn a_stream_finishes_with_no_room_and_leaves_what_follows() {
    let stream = pack(&format!("{FIXED} {A} {END} 0:6 255:8"));
    let mut inflater = Inflater::new();
    let mut step = |input: &[u8], room: usize| {
        let progress = inflater.step(input, &mut [0; 1][..room]).unwrap();
        (progress.consumed_bytes, progress.written_bytes, progress.is_done)
    };
    assert_eq!(step(&stream[..2], 1), (2, 1, false));
    assert_eq!(step(&stream[2..], 0), (1, 0, true));
    assert_eq!(step(&stream[3..], 1), (0, 0, true));
}

#[test]
fn a_streaming_error_follows_the_output_and_lasts_until_reset() {
    let (mut inflater, mut out) = (Inflater::new(), [0; 8]);
    let stream = pack(&format!("0:1 1:2 {A} {END} 1:1 3:2"));
    assert_eq!(inflater.step(&stream, &mut out).unwrap().written_bytes, 1);
    for _ in 0..2 {
        assert_eq!(
            inflater.step(&[], &mut out),
            Err(Error::Corrupt(Corruption::ReservedBlockType))
        );
    }
    inflater.reset();
    let too_far = Corruption::DistanceTooFar { distance_bytes: 1, written_bytes: 0 };
    let stream = pack(&format!("{FIXED} {LENGTH_3} 00000 {END}"));
    assert_eq!(inflater.step(&stream, &mut out), Err(Error::Corrupt(too_far)));
}

fn patched(mut stream: Vec<u8>, offset: usize, bytes: &[u8]) -> Vec<u8> {
    stream[offset..][..bytes.len()].copy_from_slice(bytes);
    stream
}

#[test]
fn zlib_wrapper() {
    use zlib::Corruption::{Adler32, Deflate, HeaderCheck, Method, PresetDictionary, Window};

    for (offset, bytes, corruption) in [
        (0, &[0x77, 0x09][..], Method { method: 7 }),
        (0, &[0x88, 0x1c], Window { window_bytes: 65_536 }),
        (0, &[0x78, 0x9d], HeaderCheck { header: 0x789d }),
        (2, &[7], Deflate(Corruption::ReservedBlockType)),
        (7, &[2], Adler32 { stored: 2, computed: 1 }),
    ] {
        let stream = patched(zlib::encode(b"", Level::Default), offset, bytes);
        for decode in [zlib::decode, zlib::reference::decode] {
            assert_eq!(decode(&stream, 0), Err(Error::Corrupt(corruption)));
        }
    }
    for decode in [zlib::decode, zlib::reference::decode] {
        assert!(matches!(decode(&[0x78, 0x20], 0), Err(Error::Corrupt(PresetDictionary { .. }))));
    }
}

#[track_caller]
fn check_gzip(file: &[u8], error: Error<gzip::Corruption>) {
    assert_eq!(gzip::decode(file, 4), Err(error));
    assert_eq!(gzip::reference::decode(file, 4), Err(error));
}

#[test]
fn gzip_member() {
    use gzip::Corruption::{Crc32, HeaderCrc, Magic, Method, ReservedFlags, Size};

    let header_crc = crc32fast::hash(&[0x1f, 0x8b, 8, 2, 0, 0, 0, 0, 0, 255]) as u16;
    for (offset, byte, corruption) in [
        (1, 0x8c, Magic { found: 0x8c }),
        (2, 9, Method { method: 9 }),
        (3, 0x20, ReservedFlags { flags: 0x20 }),
        (3, 2, HeaderCrc { stored: 3, computed: header_crc }),
        (12, 1, Crc32 { stored: 1, computed: 0 }),
        (19, 1, Size { stored: 1 << 24, computed: 0 }),
    ] {
        let file = patched(gzip::encode(b"", Level::Default), offset, &[byte]);
        check_gzip(&file, Error::Corrupt(corruption));
    }
}

#[test]
fn gzip_members_in_sequence() {
    let member = gzip::encode(b"abc", Level::Default);
    let after = |bytes: &[u8]| [&member, bytes].concat();
    check_gzip(&[], Error::Truncated);
    check_gzip(&after(&[0x1f, 0x8b]), Error::Truncated);
    check_gzip(&after(&member), Error::OverLimit { limit_bytes: 4 });
    let trailing = gzip::Corruption::TrailingBytes { offset_bytes: member.len() };
    check_gzip(&after(&[0]), Error::Corrupt(trailing));

    let reaching_back = [&member[..10], &pack(&format!("{FIXED} {LENGTH_3} 00000 {END}"))].concat();
    let too_far = Corruption::DistanceTooFar { distance_bytes: 1, written_bytes: 0 };
    check_gzip(&after(&reaching_back), Error::Corrupt(too_far.into()));
}
