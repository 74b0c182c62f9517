//! The frame encoder.

use std::ops::Range;

use super::layout::{self, BlockSize};
use crate::Level;
use crate::lz4::block::encode::Encoder;

/// The layout of a frame to write.
///
/// ```
/// use bitstomp_codec::Level;
/// use bitstomp_codec::lz4::frame::{self, BlockSize, Options};
///
/// let options = Options::new().block_size(BlockSize::Mib1).content_size(true);
/// let stream = options.encode(b"hello", Level::Best);
/// assert_eq!(frame::decode(&stream, 5).unwrap().bytes, b"hello");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    /// The FLG byte.
    flags: u8,
    block_size: BlockSize,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Linked blocks of 64 KiB and a content checksum.
    pub const fn new() -> Self {
        let flags = layout::VERSION << layout::VERSION_SHIFT | layout::CONTENT_CHECKSUM;
        Self { flags, block_size: BlockSize::Kib64 }
    }

    /// Sets the most that one block holds.
    pub const fn block_size(self, block_size: BlockSize) -> Self {
        Self { block_size, ..self }
    }

    /// Sets whether a block may refer to the blocks before it.
    pub const fn linked_blocks(self, is_on: bool) -> Self {
        self.with(layout::INDEPENDENT_BLOCKS, !is_on)
    }

    /// Sets whether each block is followed by a checksum of its data.
    pub const fn block_checksums(self, is_on: bool) -> Self {
        self.with(layout::BLOCK_CHECKSUMS, is_on)
    }

    /// Sets whether the header declares the length of the input.
    pub const fn content_size(self, is_on: bool) -> Self {
        self.with(layout::CONTENT_SIZE, is_on)
    }

    /// Sets whether the frame ends in a checksum of the input.
    pub const fn content_checksum(self, is_on: bool) -> Self {
        self.with(layout::CONTENT_CHECKSUM, is_on)
    }

    /// Compresses `plain` into one frame of at most [`bound`](Self::bound) bytes.
    #[must_use]
    pub fn encode(self, plain: &[u8], level: Level) -> Vec<u8> {
        let mut stream = self.header(plain.len());
        let block_bytes = self.block_size.bytes();
        let is_linked = !self.has(layout::INDEPENDENT_BLOCKS);
        for linked in plain.chunks(if is_linked { usize::MAX } else { block_bytes }) {
            let mut encoder = Encoder::new(linked, level);
            for start in (0..linked.len()).step_by(block_bytes) {
                let block = start..linked.len().min(start + block_bytes);
                self.write_block(&mut encoder, linked, block, &mut stream);
            }
        }
        stream.extend(layout::END_MARK.to_le_bytes());
        if self.has(layout::CONTENT_CHECKSUM) {
            stream.extend(layout::hash(plain).to_le_bytes());
        }
        stream
    }

    /// The longest frame that [`encode`](Self::encode) writes for an input of this length.
    /// Saturates at `usize::MAX`.
    pub fn bound(self, plain_bytes: usize) -> usize {
        let optional = |flag, field_bytes| if self.has(flag) { field_bytes } else { 0 };
        let header_bytes = 7 + optional(layout::CONTENT_SIZE, 8);
        let per_block_bytes = 4 + optional(layout::BLOCK_CHECKSUMS, 4);
        let trailer_bytes = 4 + optional(layout::CONTENT_CHECKSUM, 4);
        let blocks = plain_bytes.div_ceil(self.block_size.bytes());
        plain_bytes.saturating_add(header_bytes + blocks * per_block_bytes + trailer_bytes)
    }

    fn header(self, len_bytes: usize) -> Vec<u8> {
        let mut stream = layout::MAGIC.to_le_bytes().to_vec();
        let descriptor_start = stream.len();
        stream.extend([self.flags, self.block_size.code() << layout::BLOCK_SIZE_SHIFT]);
        if self.has(layout::CONTENT_SIZE) {
            stream.extend((len_bytes as u64).to_le_bytes());
        }
        stream.push(layout::header_hash(&stream[descriptor_start..]));
        stream
    }

    /// Writes `plain[block]` compressed, or as it is when that is no longer.
    fn write_block(
        self,
        encoder: &mut Encoder,
        plain: &[u8],
        block: Range<usize>,
        stream: &mut Vec<u8>,
    ) {
        let size_start = stream.len();
        stream.extend([0; 4]);
        let data_start = stream.len();
        encoder.write_block(block.clone(), stream);
        let mut size = (stream.len() - data_start) as u32;
        if size as usize >= block.len() {
            size = layout::STORED | block.len() as u32;
            stream.truncate(data_start);
            stream.extend_from_slice(&plain[block]);
        }
        stream[size_start..data_start].copy_from_slice(&size.to_le_bytes());
        if self.has(layout::BLOCK_CHECKSUMS) {
            stream.extend(layout::hash(&stream[data_start..]).to_le_bytes());
        }
    }

    const fn with(self, flag: u8, is_set: bool) -> Self {
        Self { flags: if is_set { self.flags | flag } else { self.flags & !flag }, ..self }
    }

    fn has(self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}
