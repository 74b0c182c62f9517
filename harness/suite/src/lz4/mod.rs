//! The targets `lz4` and `lz4-block`.

mod block;
mod flaw;
mod frame;
mod stream;
#[cfg(test)]
mod tests;

use bitstomp::{Leniency, Target};
use bitstomp_codec::lz4;

use crate::adapt;

const ZERO_OFFSET: &str = "zero-offset";
const END_OF_BLOCK: &str = "end-of-block";
const EMPTY_INPUT: &str = "empty-input";
const TRAILING_BYTES: &str = "trailing-bytes";
const CUT_SKIPPABLE_FRAME: &str = "cut-skippable-frame";
const ZERO_CONTENT_SIZE: &str = "zero-content-size";

pub(crate) fn frame() -> Target {
    let target = adapt::encoding("lz4", lz4::frame::encode)
        .with_reference(adapt::limited("reference", lz4::frame::reference::decode))
        .with_decoder(adapt::limited("fast", lz4::frame::decode))
        .with_decoder(adapt::buffered("fast-buffer", lz4::frame::decode_into))
        .bound(lz4::frame::bound)
        .generator(stream::frames)
        .modules(["bitstomp_codec::lz4"]);
    with_leniencies(with_block_rules(target), frame_leniencies())
}

pub(crate) fn block() -> Target {
    let target = adapt::encoding("lz4-block", lz4::block::encode)
        .with_reference(adapt::limited("reference", lz4::block::reference::decode))
        .with_decoder(adapt::limited("fast", lz4::block::decode))
        .with_decoder(adapt::buffered("fast-buffer", lz4::block::decode_into))
        .bound(lz4::block::bound)
        .generator(stream::bare_block)
        .modules(["bitstomp_codec::lz4::block"]);
    with_block_rules(target)
}

fn with_block_rules(target: Target) -> Target {
    let leniencies = [
        Leniency::new(ZERO_OFFSET, "offset zero is invalid, but some decoders write zeros for it")
            .on_error("zero match offset"),
        Leniency::new(END_OF_BLOCK, "a decoder need not check how near the end a match lies")
            .on_error("too few last literals")
            .on_error("last match too late"),
        Leniency::new(EMPTY_INPUT, "some decoders take no input for no output")
            .on_stream(<[u8]>::is_empty),
    ];
    // The shortest input that may hold a match, the second length byte, and the window.
    let target = with_leniencies(target, leniencies).boundaries([13, 270, 1 << 16]);
    target.never_worse_than("best", "default", adapt::tolerance_bytes)
}

fn frame_leniencies() -> [Leniency; 6] {
    [
        Leniency::new(TRAILING_BYTES, "the format does not say what may follow a frame")
            .on_error("trailing bytes"),
        Leniency::new(ZERO_CONTENT_SIZE, "some decoders take a content size of zero for unknown")
            .on_error("content size mismatch: stored 0,"),
        Leniency::new(CUT_SKIPPABLE_FRAME, "a decoder that seeks may pass the end of a file")
            .on_stream(ends_in_skippable_frame),
        Leniency::new("legacy-frame", "legacy frames are optional")
            .on_point("legacy.block_size")
            .on_stream(|stream| stream == frame::LEGACY_MAGIC.to_le_bytes()),
        Leniency::new("dictionary-id", "a decoder may refuse a frame whose dictionary it lacks")
            .on_point("frame.dictionary_id"),
        Leniency::new("several-frames", "a decoder may take only one frame")
            .on_point("frame.next_magic"),
    ]
}

/// Whether anything that looks like a skippable frame runs past the end.
fn ends_in_skippable_frame(stream: &[u8]) -> bool {
    (0..stream.len()).any(|start| match stream[start..] {
        [0x50..=0x5F, 0x2A, 0x4D, 0x18, a, b, c, d, ref data @ ..] => {
            u32::from_le_bytes([a, b, c, d]) as usize > data.len()
        }
        _ => false,
    })
}

fn with_leniencies(target: Target, leniencies: impl IntoIterator<Item = Leniency>) -> Target {
    leniencies.into_iter().map(Leniency::foreign_only).fold(target, Target::leniency)
}
