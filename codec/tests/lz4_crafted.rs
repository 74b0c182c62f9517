//! Hand-made LZ4 streams on each side of each rule, with the exact result.

use bitstomp_codec::Error;
use bitstomp_codec::lz4::Corruption::{self, *};
use bitstomp_codec::lz4::{block, frame};
use xxhash_rust::xxh32::xxh32;

type Outcome = Result<Vec<u8>, Error<Corruption>>;

const LIMIT_BYTES: usize = 1 << 17;
const LINKED: u8 = 0x40;
const INDEPENDENT: u8 = 0x60;
const KIB_64: u8 = 0x40;
const END_MARK: &[u8] = &[0; 4];
const LEGACY_MAGIC: &[u8] = b"\x02\x21\x4C\x18";
const SKIPPABLE: &[u8] = b"\x5F\x2A\x4D\x18\x02\0\0\0hi";
/// A match of 7 bytes at offset 1 with no literals before it, then 5 literals.
const NEEDS_HISTORY: &[u8] = b"\x03\x01\x00\x50vwxyz";

fn of_block(stream: &[u8]) -> Outcome {
    let expected = block::reference::decode(stream, LIMIT_BYTES);
    assert_eq!(block::decode(stream, LIMIT_BYTES), expected);
    expected.map(|decoded| decoded.bytes)
}

fn of_frame(parts: &[&[u8]]) -> Outcome {
    let expected = frame::reference::decode(&parts.concat(), LIMIT_BYTES);
    assert_eq!(frame::decode(&parts.concat(), LIMIT_BYTES), expected);
    expected.map(|decoded| decoded.bytes)
}

fn accepted(plain: &[u8]) -> Outcome {
    Ok(plain.to_vec())
}

fn corrupt(corruption: Corruption) -> Outcome {
    Err(Error::Corrupt(corruption))
}

fn header(descriptor: &[u8]) -> Vec<u8> {
    [b"\x04\x22\x4D\x18", descriptor, &[(xxh32(descriptor, 0) >> 8) as u8]].concat()
}

fn compressed(data: &[u8]) -> Vec<u8> {
    [&(data.len() as u32).to_le_bytes(), data].concat()
}

fn stored(data: &[u8]) -> Vec<u8> {
    [&(data.len() as u32 | 1 << 31).to_le_bytes(), data].concat()
}

/// A block for `len_bytes` zeros: a literal, a long match, and five literals.
fn zeros(len_bytes: usize) -> Vec<u8> {
    let rest = len_bytes - 1 - 19 - 5;
    [b"\x1F\0\x01\0", &vec![255; rest / 255][..], &[(rest % 255) as u8], b"\x50\0\0\0\0\0"].concat()
}

#[test]
fn a_block_ends_after_literals_and_nowhere_else() {
    assert_eq!(of_block(b"\x00"), accepted(b""));
    assert_eq!(of_block(b"\x1Fa"), accepted(b"a"));
    for cut in
        [&b""[..], b"\x10", b"\xF0", b"\xF0\xFF", b"\x10a\x01", b"\x10a\x01\0", b"\x1Fa\x01\0"]
    {
        assert_eq!(of_block(cut), Err(Error::Truncated), "{cut:02x?}");
    }
    assert_eq!(of_block(&[0xFF; 100]), Err(Error::Truncated));
}

#[test]
fn offsets_stay_inside_the_output() {
    // The long tail brings the match into the fast decoder's wide loop.
    for tail in [b"\x50vwxyz".to_vec(), [&b"\xF0\x55"[..], &[0; 100]].concat()] {
        let with_offset = |offset: u8| of_block(&[b"\x23ab", &[offset, 0][..], &tail].concat());
        assert_eq!(with_offset(0), corrupt(ZeroOffset));
        assert_eq!(with_offset(2).unwrap()[..9], *b"ababababa");
        assert_eq!(with_offset(3), corrupt(OffsetTooFar { offset_bytes: 3, history_bytes: 2 }));
    }
}

#[test]
fn matches_keep_away_from_the_end() {
    assert_eq!(of_block(b"\x13a\x01\0\x50vwxyz"), accepted(b"aaaaaaaavwxyz"));
    assert_eq!(of_block(b"\x12a\x01\0\x50vwxyz"), corrupt(LateLastMatch { distance_bytes: 11 }));
    assert_eq!(of_block(b"\x1Ea\x01\0\x40wxyz"), corrupt(FewLastLiterals { len_bytes: 4 }));
}

#[test]
fn a_stream_is_frames_and_nothing_else() {
    let frame = [&header(&[LINKED, KIB_64])[..], &stored(b"ab"), END_MARK].concat();
    assert_eq!(of_frame(&[SKIPPABLE]), accepted(b""));
    assert_eq!(of_frame(&[&frame, SKIPPABLE, &frame]), accepted(b"abab"));
    assert_eq!(of_frame(&[b"\x01\0\0\0"]), corrupt(UnknownMagic { magic: 1 }));
    assert_eq!(of_frame(&[&frame, b"x"]), corrupt(TrailingBytes { len_bytes: 1 }));
    assert_eq!(of_frame(&[&frame, b"extra"]), corrupt(TrailingBytes { len_bytes: 5 }));
    for whole in [&frame, SKIPPABLE] {
        for len in 0..whole.len() {
            assert_eq!(of_frame(&[&whole[..len]]), Err(Error::Truncated));
        }
    }
}

#[test]
fn the_descriptor_is_checked() {
    let empty = |descriptor: &[u8]| of_frame(&[&header(descriptor), END_MARK]);
    assert_eq!(empty(&[LINKED | 1, KIB_64, 1, 2, 3, 4]), accepted(b""));
    assert_eq!(empty(&[0x80, KIB_64]), corrupt(UnsupportedVersion { version: 2 }));
    assert_eq!(empty(&[0x42, KIB_64]), corrupt(ReservedFlag { flags: 0x42 }));
    assert_eq!(empty(&[LINKED, 0x41]), corrupt(ReservedDescriptorBit { descriptor: 0x41 }));
    assert_eq!(empty(&[LINKED, 0xC0]), corrupt(ReservedDescriptorBit { descriptor: 0xC0 }));
    assert_eq!(empty(&[LINKED, 0x30]), corrupt(UndefinedBlockSize { code: 3 }));
    assert_eq!(
        of_frame(&[b"\x04\x22\x4D\x18\x64\x40\x00"]),
        corrupt(HeaderChecksum { stored: 0, computed: 0xA7 })
    );
}

#[test]
fn checksums_and_the_content_size_are_checked() {
    let with = |descriptor: &[u8]| of_frame(&[&header(descriptor), &stored(b"ab"), &[0; 8]]);
    let (stored, computed) = (0, xxh32(b"ab", 0));
    assert_eq!(with(&[LINKED | 0x10, KIB_64]), corrupt(BlockChecksum { stored, computed }));
    assert_eq!(with(&[LINKED | 0x04, KIB_64]), corrupt(ContentChecksum { stored, computed }));
    for stored_bytes in [0, 3, u64::MAX] {
        let descriptor = [&[LINKED | 0x08, KIB_64][..], &stored_bytes.to_le_bytes()].concat();
        assert_eq!(with(&descriptor), corrupt(ContentSize { stored_bytes, decoded_bytes: 2 }));
    }
}

#[test]
fn blocks_fit_the_declared_size() {
    let framed = |block: &[u8]| of_frame(&[&header(&[LINKED, KIB_64]), block, END_MARK]);
    let max_bytes = 65_536;
    assert_eq!(framed(&stored(&vec![0; max_bytes])), Ok(vec![0; max_bytes]));
    assert_eq!(framed(&compressed(&zeros(max_bytes))), Ok(vec![0; max_bytes]));
    assert_eq!(
        framed(&stored(&vec![0; max_bytes + 1])),
        corrupt(BlockDataTooLong { len_bytes: max_bytes + 1, max_bytes })
    );
    assert_eq!(framed(&compressed(&zeros(65_537))), corrupt(BlockOutputTooLong { max_bytes }));
    assert_eq!(framed(&compressed(b"\x20a")), corrupt(UnfinishedBlock { len_bytes: 2 }));
    assert_eq!(framed(&[stored(b""), compressed(b"\0"), stored(b"a")].concat()), accepted(b"a"));
}

#[test]
fn only_linked_blocks_of_one_frame_share_history() {
    let (first, second) = (&stored(b"a"), &compressed(NEEDS_HISTORY));
    let (linked, independent) = (&header(&[LINKED, KIB_64]), &header(&[INDEPENDENT, KIB_64]));
    let too_far = corrupt(OffsetTooFar { offset_bytes: 1, history_bytes: 0 });
    assert_eq!(of_frame(&[linked, first, second, END_MARK]), accepted(b"aaaaaaaavwxyz"));
    assert_eq!(of_frame(&[independent, first, second, END_MARK]), too_far);
    assert_eq!(of_frame(&[linked, first, END_MARK, linked, second, END_MARK]), too_far);
    assert_eq!(of_frame(&[LEGACY_MAGIC, &compressed(b"\x10a"), second]), too_far);
}

#[test]
fn a_legacy_frame_ends_at_a_magic_number_or_the_end() {
    let block = &compressed(b"\x10a");
    assert_eq!(of_frame(&[LEGACY_MAGIC]), accepted(b""));
    assert_eq!(of_frame(&[LEGACY_MAGIC, block, block, LEGACY_MAGIC, block]), accepted(b"aaa"));
    assert_eq!(of_frame(&[LEGACY_MAGIC, block, SKIPPABLE]), accepted(b"a"));
    assert_eq!(of_frame(&[LEGACY_MAGIC, block, b"\x01"]), Err(Error::Truncated));
    assert_eq!(of_frame(&[LEGACY_MAGIC, b"extra"]), corrupt(TrailingBytes { len_bytes: 5 }));
    assert_eq!(of_frame(&[LEGACY_MAGIC, END_MARK]), corrupt(UnfinishedBlock { len_bytes: 0 }));
}

#[test]
fn a_legacy_block_holds_eight_mebibytes() {
    let max_bytes = 8 << 20;
    for decode in [frame::decode, frame::reference::decode] {
        let decoded_len = |len_bytes| {
            let stream = [LEGACY_MAGIC, &compressed(&zeros(len_bytes))].concat();
            decode(&stream, usize::MAX).map(|decoded| decoded.bytes.len())
        };
        assert_eq!(decoded_len(max_bytes), Ok(max_bytes));
        assert_eq!(decoded_len(max_bytes + 1), Err(BlockOutputTooLong { max_bytes }.into()));
    }
}

#[test]
fn memory_follows_the_output() {
    assert!(block::decode(b"\x10a", usize::MAX).unwrap().bytes.capacity() < 1024);
    assert!(block::decode(&zeros(100_000), 100_000).unwrap().bytes.capacity() <= 100_000);
}
