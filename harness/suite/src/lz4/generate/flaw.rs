//! The ways in which a generated stream departs from the format, one at a time.

use bitstomp::Generated;

use crate::lz4::leniencies::{
    CUT_SKIPPABLE_FRAME, END_OF_BLOCK, ENDS_ON_MATCH, TRAILING_BYTES, ZERO_CONTENT_SIZE,
    ZERO_OFFSET,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lz4) enum BlockFlaw {
    OffsetTooFar,
    CutLiteralLength,
    CutLiterals,
    CutOffset,
    CutMatchLength,
    EndsAfterMatch,
    ZeroOffset,
    FewLastLiterals,
    LateLastMatch,
}

impl BlockFlaw {
    pub(in crate::lz4) const INVALID: [Self; 5] = [
        Self::OffsetTooFar,
        Self::CutLiteralLength,
        Self::CutLiterals,
        Self::CutOffset,
        Self::CutMatchLength,
    ];
    pub(super) const DISPUTED: [Self; 4] =
        [Self::EndsAfterMatch, Self::ZeroOffset, Self::FewLastLiterals, Self::LateLastMatch];

    pub(super) fn label(self, stream: Vec<u8>) -> Generated {
        let violation = match self {
            Self::OffsetTooFar => "offset-too-far",
            Self::CutLiteralLength => "cut-literal-length",
            Self::CutLiterals => "cut-literals",
            Self::CutOffset => "cut-offset",
            Self::CutMatchLength => "cut-match-length",
            Self::EndsAfterMatch => return Generated::disputed(stream, ENDS_ON_MATCH),
            Self::ZeroOffset => return Generated::disputed(stream, ZERO_OFFSET),
            Self::FewLastLiterals | Self::LateLastMatch => {
                return Generated::disputed(stream, END_OF_BLOCK);
            }
        };
        Generated::invalid(stream, violation)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lz4) enum FrameFlaw {
    Block(BlockFlaw),
    UnknownMagic,
    UnsupportedVersion,
    ReservedFlag,
    ReservedDescriptorBit,
    UndefinedBlockSize,
    HeaderChecksum,
    BlockDataTooLong,
    BlockOutputTooLong,
    BlockChecksum,
    ContentSize,
    ContentChecksum,
    CutFrame,
    TrailingBytes,
    ZeroContentSize,
    CutSkippableFrame,
}

impl FrameFlaw {
    /// Those of the frame itself.
    pub(in crate::lz4) const INVALID: [Self; 12] = [
        Self::UnknownMagic,
        Self::UnsupportedVersion,
        Self::ReservedFlag,
        Self::ReservedDescriptorBit,
        Self::UndefinedBlockSize,
        Self::HeaderChecksum,
        Self::BlockDataTooLong,
        Self::BlockOutputTooLong,
        Self::BlockChecksum,
        Self::ContentSize,
        Self::ContentChecksum,
        Self::CutFrame,
    ];
    pub(super) const DISPUTED: [Self; 3] =
        [Self::TrailingBytes, Self::ZeroContentSize, Self::CutSkippableFrame];

    pub(super) fn label(self, stream: Vec<u8>) -> Generated {
        let violation = match self {
            Self::UnknownMagic => "unknown-magic",
            Self::UnsupportedVersion => "unsupported-version",
            Self::ReservedFlag => "reserved-flag",
            Self::ReservedDescriptorBit => "reserved-descriptor-bit",
            Self::UndefinedBlockSize => "undefined-block-size",
            Self::HeaderChecksum => "header-checksum",
            Self::BlockDataTooLong => "block-data-too-long",
            Self::BlockOutputTooLong => "block-output-too-long",
            Self::BlockChecksum => "block-checksum",
            Self::ContentSize => "content-size",
            Self::ContentChecksum => "content-checksum",
            Self::CutFrame => "cut-frame",
            Self::Block(flaw) => return flaw.label(stream),
            Self::TrailingBytes => return Generated::disputed(stream, TRAILING_BYTES),
            Self::CutSkippableFrame => return Generated::disputed(stream, CUT_SKIPPABLE_FRAME),
            Self::ZeroContentSize => return Generated::disputed(stream, ZERO_CONTENT_SIZE),
        };
        Generated::invalid(stream, violation)
    }
}
