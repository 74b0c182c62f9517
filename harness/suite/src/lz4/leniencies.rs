//! The streams on which somebody else's decoder may give another verdict than ours.

use bitstomp::Leniency;
use bitstomp_codec::lz4::{block, frame};

use super::generate::LEGACY_MAGIC;
use super::outline::{Ending, Outline};
use crate::adapt::PREDICATE_LIMIT_BYTES;

pub(super) const ZERO_OFFSET: &str = "zero-offset";
pub(super) const END_OF_BLOCK: &str = "end-of-block";
pub(super) const EMPTY_INPUT: &str = "empty-input";
pub(super) const TRAILING_BYTES: &str = "trailing-bytes";
pub(super) const CUT_SKIPPABLE_FRAME: &str = "cut-skippable-frame";
pub(super) const ZERO_CONTENT_SIZE: &str = "zero-content-size";
pub(super) const ENDS_ON_MATCH: &str = "ends-on-match";
pub(super) const SPARE_MATCH_LENGTH: &str = "spare-match-length";
pub(super) const SHORT_LEGACY_BLOCK: &str = "short-legacy-block";
pub(super) const DICTIONARY_ID: &str = "dictionary-id";

pub(super) fn block() -> impl Iterator<Item = Leniency> {
    let is_valid = |stream: &[u8]| block::reference::decode(stream, PREDICATE_LIMIT_BYTES).is_ok();
    of_blocks(|stream| Outline::of_block(stream), is_valid)
}

fn of_blocks(
    outline: fn(&[u8]) -> Outline<'_>,
    is_valid: fn(&[u8]) -> bool,
) -> impl Iterator<Item = Leniency> {
    let leniencies = [
        Leniency::new(ZERO_OFFSET, "offset zero is invalid, but some decoders write zeros for it")
            .on_error("zero match offset"),
        Leniency::new(END_OF_BLOCK, "a decoder need not check how near the end a match lies")
            .on_error("too few last literals")
            .on_error("last match too late"),
        Leniency::new(
            ENDS_ON_MATCH,
            "a decoder may reject a block with no last literals, but need not",
        )
        .on_stream(move |stream| outline(stream).has_ending(Ending::Match)),
        Leniency::new(
            SPARE_MATCH_LENGTH,
            "the format gives a match length in the last token no meaning",
        )
        .on_stream(move |stream| {
            outline(stream).has_ending(Ending::SpareMatchLength) && is_valid(stream)
        }),
        Leniency::new(EMPTY_INPUT, "some decoders take no input for no output")
            .on_stream(<[u8]>::is_empty),
    ];
    leniencies.into_iter().map(Leniency::foreign_only)
}

pub(super) fn frame() -> impl Iterator<Item = Leniency> {
    let leniencies = [
        Leniency::new(TRAILING_BYTES, "the format does not say what may follow a frame")
            .on_error("trailing bytes"),
        Leniency::new(ZERO_CONTENT_SIZE, "some decoders take a content size of zero for unknown")
            .on_error("content size mismatch: stored 0,"),
        Leniency::new(CUT_SKIPPABLE_FRAME, "a decoder that seeks may pass the end of a file")
            .on_stream(ends_in_skippable_frame),
        // This names generated streams. The next covers all others.
        Leniency::new(
            SHORT_LEGACY_BLOCK,
            "every block of a legacy frame but the last should be full",
        ),
        Leniency::new("legacy-frame", "legacy frames are optional")
            .on_point("legacy.block_size")
            .on_stream(|stream| stream == LEGACY_MAGIC.to_le_bytes()),
        Leniency::new(DICTIONARY_ID, "a decoder may refuse a frame whose dictionary it lacks")
            .on_point("frame.dictionary_id"),
        Leniency::new("several-frames", "a decoder may take only one frame")
            .on_point("frame.next_magic"),
    ];
    let is_valid = |stream: &[u8]| frame::reference::decode(stream, PREDICATE_LIMIT_BYTES).is_ok();
    let of_frames = leniencies.into_iter().chain(optional_checks()).map(Leniency::foreign_only);
    of_blocks(|stream| Outline::of_frames(stream), is_valid).chain(of_frames)
}

fn optional_checks() -> [Leniency; 5] {
    let optional = |name, what| {
        Leniency::new(name, format!("the frame format lets a decoder skip {what}")).optional_check()
    };
    [
        optional("header-checksum", "the header's checksum").on_error("header checksum mismatch"),
        optional("block-checksum", "a block's checksum").on_error("block checksum mismatch"),
        optional("content-size", "the content size").on_error("content size mismatch"),
        optional("content-checksum", "the content checksum").on_error("content checksum mismatch"),
        optional("cut-checksum", "the content checksum, and so miss that it is cut short")
            .on_stream(|stream| Outline::of_frames(stream).is_content_checksum_cut),
    ]
}

/// Whether anything that looks like a skippable frame runs past the end.
pub(super) fn ends_in_skippable_frame(stream: &[u8]) -> bool {
    (0..stream.len()).any(|start| match stream[start..] {
        [0x50..=0x5F, 0x2A, 0x4D, 0x18, a, b, c, d, ref data @ ..] => {
            u32::from_le_bytes([a, b, c, d]) as usize > data.len()
        }
        _ => false,
    })
}
