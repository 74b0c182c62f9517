//! The rules that an LZ4 stream can break.

/// A broken rule. A bare block can break only the first four.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// A match has offset zero.
    #[error("zero match offset")]
    ZeroOffset,
    /// A match starts before the first byte that its block may refer to.
    #[error("match offset too far: {offset_bytes} with {history_bytes} bytes of history")]
    OffsetTooFar {
        /// The offset.
        offset_bytes: usize,
        /// How far back a match may reach here.
        history_bytes: usize,
    },
    /// A block with a match ends in fewer than 5 literals.
    #[error("too few last literals: {len_bytes}")]
    FewLastLiterals {
        /// How many there are.
        len_bytes: usize,
    },
    /// A match starts fewer than 12 bytes before the end of its block's output.
    #[error("last match too late: {distance_bytes} bytes before the end of the block")]
    LateLastMatch {
        /// From the start of the match to the end of the block's output.
        distance_bytes: usize,
    },
    /// The input starts with no known magic number.
    #[error("unknown magic number {magic}")]
    UnknownMagic {
        /// The first four bytes, little-endian.
        magic: u32,
    },
    /// What follows a frame starts with no known magic number.
    #[error("trailing bytes after a frame: {len_bytes}")]
    TrailingBytes {
        /// How many there are.
        len_bytes: usize,
    },
    /// The frame's version is not 1.
    #[error("unsupported version {version}")]
    UnsupportedVersion {
        /// The top two bits of the FLG byte.
        version: u8,
    },
    /// The reserved bit of the FLG byte is set.
    #[error("reserved flag set in {flags}")]
    ReservedFlag {
        /// The FLG byte.
        flags: u8,
    },
    /// A reserved bit of the BD byte is set.
    #[error("reserved block descriptor bit set in {descriptor}")]
    ReservedDescriptorBit {
        /// The BD byte.
        descriptor: u8,
    },
    /// The code for the largest block size is not 4 to 7.
    #[error("undefined block size code {code}")]
    UndefinedBlockSize {
        /// Bits 4 to 6 of the BD byte.
        code: u8,
    },
    /// The frame descriptor does not match its checksum.
    #[error("header checksum mismatch: stored {stored}, computed {computed}")]
    HeaderChecksum {
        /// The value in the stream.
        stored: u8,
        /// The value for the descriptor.
        computed: u8,
    },
    /// A block takes more of the stream than the frame's largest block size.
    #[error("block data too long: {len_bytes} bytes, at most {max_bytes}")]
    BlockDataTooLong {
        /// The block's size field.
        len_bytes: usize,
        /// The frame's largest block size.
        max_bytes: usize,
    },
    /// A block decodes to more than the frame's largest block size.
    #[error("block output too long: more than {max_bytes} bytes")]
    BlockOutputTooLong {
        /// The frame's largest block size.
        max_bytes: usize,
    },
    /// A block's data is all there, but ends before its last literals do.
    #[error("unfinished block of {len_bytes} bytes")]
    UnfinishedBlock {
        /// The block's size field.
        len_bytes: usize,
    },
    /// A block's data does not match its checksum.
    #[error("block checksum mismatch: stored {stored}, computed {computed}")]
    BlockChecksum {
        /// The value in the stream.
        stored: u32,
        /// The value for the data.
        computed: u32,
    },
    /// A frame's output does not have the length that its header declares.
    #[error("content size mismatch: stored {stored_bytes}, decoded {decoded_bytes}")]
    ContentSize {
        /// The value in the stream.
        stored_bytes: u64,
        /// The length of the output.
        decoded_bytes: u64,
    },
    /// A frame's output does not match its checksum.
    #[error("content checksum mismatch: stored {stored}, computed {computed}")]
    ContentChecksum {
        /// The value in the stream.
        stored: u32,
        /// The value for the output.
        computed: u32,
    },
}

impl From<Corruption> for super::Error {
    fn from(corruption: Corruption) -> Self {
        Self::Corrupt(corruption)
    }
}
