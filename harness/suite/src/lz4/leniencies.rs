//! The streams on which somebody else's decoder may give another verdict than ours.

use bitstomp::Leniency;

use super::generate::LEGACY_MAGIC;

pub(super) const ZERO_OFFSET: &str = "zero-offset";
pub(super) const END_OF_BLOCK: &str = "end-of-block";
pub(super) const EMPTY_INPUT: &str = "empty-input";
pub(super) const TRAILING_BYTES: &str = "trailing-bytes";
pub(super) const CUT_SKIPPABLE_FRAME: &str = "cut-skippable-frame";
pub(super) const ZERO_CONTENT_SIZE: &str = "zero-content-size";

pub(super) fn block() -> impl Iterator<Item = Leniency> {
    let leniencies = [
        Leniency::new(ZERO_OFFSET, "offset zero is invalid, but some decoders write zeros for it")
            .on_error("zero match offset"),
        Leniency::new(END_OF_BLOCK, "a decoder need not check how near the end a match lies")
            .on_error("too few last literals")
            .on_error("last match too late"),
        Leniency::new(EMPTY_INPUT, "some decoders take no input for no output")
            .on_stream(<[u8]>::is_empty),
    ];
    leniencies.into_iter().map(Leniency::foreign_only)
}

/// A frame has those of its blocks too.
pub(super) fn frame() -> impl Iterator<Item = Leniency> {
    let leniencies = [
        Leniency::new(TRAILING_BYTES, "the format does not say what may follow a frame")
            .on_error("trailing bytes"),
        Leniency::new(ZERO_CONTENT_SIZE, "some decoders take a content size of zero for unknown")
            .on_error("content size mismatch: stored 0,"),
        Leniency::new(CUT_SKIPPABLE_FRAME, "a decoder that seeks may pass the end of a file")
            .on_stream(ends_in_skippable_frame),
        Leniency::new("legacy-frame", "legacy frames are optional")
            .on_point("legacy.block_size")
            .on_stream(|stream| stream == LEGACY_MAGIC.to_le_bytes()),
        Leniency::new("dictionary-id", "a decoder may refuse a frame whose dictionary it lacks")
            .on_point("frame.dictionary_id"),
        Leniency::new("several-frames", "a decoder may take only one frame")
            .on_point("frame.next_magic"),
    ];
    leniencies.into_iter().map(Leniency::foreign_only)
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
