//! The frame format, decoded field by field.
#![forbid(unsafe_code)]

use bitstomp_points::{checksum, point, position};
use xxhash_rust::xxh32::xxh32;

use crate::lz4::Corruption;
use crate::lz4::block::reference::{Reader, append_block, push};
use crate::{Decoded, Error};

type Result<T> = std::result::Result<T, Error<Corruption>>;

/// Decodes every frame of a stream, with the same result as [`frame::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded> {
    let mut decoder = Decoder { reader: Reader::new(stream), out: Vec::new(), limit_bytes };
    let magic = point!("frame.magic", decoder.reader.u32()?);
    let mut next = Some(Kind::of(magic).ok_or(Corruption::UnknownMagic { magic })?);
    while let Some(kind) = next {
        next = match kind {
            Kind::Standard => decoder.standard_frame().and_then(|()| decoder.next_frame())?,
            Kind::Skippable => decoder.skippable_frame().and_then(|()| decoder.next_frame())?,
            Kind::Legacy => decoder.legacy_frame()?,
        };
    }
    Ok(Decoded { bytes: decoder.out, consumed_bytes: stream.len() })
}

enum Kind {
    Standard,
    Skippable,
    Legacy,
}

impl Kind {
    fn of(magic: u32) -> Option<Self> {
        match magic {
            0x184D_2204 => Some(Self::Standard),
            0x184D_2A50..=0x184D_2A5F => Some(Self::Skippable),
            0x184C_2102 => Some(Self::Legacy),
            _ => None,
        }
    }
}

struct Descriptor<'a> {
    has_independent_blocks: bool,
    has_block_checksums: bool,
    has_content_checksum: bool,
    block_max_bytes: usize,
    /// The declared size, and the input from its field on.
    content_size: Option<(u64, &'a [u8])>,
}

struct Decoder<'a> {
    reader: Reader<'a>,
    out: Vec<u8>,
    limit_bytes: usize,
}

impl<'a> Decoder<'a> {
    /// After a frame comes the end of the input, or another frame.
    fn next_frame(&mut self) -> Result<Option<Kind>> {
        let len_bytes = self.reader.rest().len();
        if len_bytes == 0 {
            return Ok(None);
        }
        let trailing = Corruption::TrailingBytes { len_bytes };
        let magic = point!("frame.next_magic", self.reader.u32().or(Err(trailing))?);
        Ok(Some(Kind::of(magic).ok_or(trailing)?))
    }

    fn standard_frame(&mut self) -> Result<()> {
        let descriptor = self.descriptor()?;
        let frame_start = self.out.len();
        loop {
            match point!("block.size", self.reader.u32()?) {
                0 => break,
                size => self.data_block(size, &descriptor, frame_start)?,
            }
        }

        let content = &self.out[frame_start..];
        if let Some((stored_bytes, field)) = descriptor.content_size {
            let decoded_bytes = content.len() as u64;
            position!(field, 0);
            if !checksum!("frame.content_size_check", stored_bytes, decoded_bytes) {
                return Err(Corruption::ContentSize { stored_bytes, decoded_bytes }.into());
            }
        }
        if descriptor.has_content_checksum {
            let (stored, computed) = (self.reader.u32()?, xxh32(content, 0));
            if !checksum!("frame.content_checksum", stored, computed) {
                return Err(Corruption::ContentChecksum { stored, computed }.into());
            }
        }
        Ok(())
    }

    fn descriptor(&mut self) -> Result<Descriptor<'a>> {
        let start = self.reader.rest();

        let flags = point!("frame.flags", self.reader.u8()?);
        let flag = |bit: u8| flags >> bit & 1 == 1;
        if flags >> 6 != 1 {
            return Err(Corruption::UnsupportedVersion { version: flags >> 6 }.into());
        }
        if flag(1) {
            return Err(Corruption::ReservedFlag { flags }.into());
        }

        let block_max_bytes = block_max_bytes(point!("frame.block_descriptor", self.reader.u8()?))?;
        let mut content_size = None;
        if flag(3) {
            let field = self.reader.rest();
            content_size = Some((point!("frame.content_size", self.reader.u64()?), field));
        }
        if flag(0) {
            point!("frame.dictionary_id", self.reader.u32()?);
        }

        let covered = &start[..start.len() - self.reader.rest().len()];
        let (stored, computed) = (self.reader.u8()?, xxh32(covered, 0).to_le_bytes()[1]);
        if !checksum!("frame.header_checksum", stored, computed) {
            return Err(Corruption::HeaderChecksum { stored, computed }.into());
        }
        Ok(Descriptor {
            has_independent_blocks: flag(5),
            has_block_checksums: flag(4),
            has_content_checksum: flag(2),
            block_max_bytes,
            content_size,
        })
    }

    fn data_block(&mut self, size: u32, descriptor: &Descriptor, frame_start: usize) -> Result<()> {
        let (is_uncompressed, len_bytes) = (size >> 31 == 1, (size & 0x7FFF_FFFF) as usize);
        let max_bytes = descriptor.block_max_bytes;
        if len_bytes > max_bytes {
            return Err(Corruption::BlockDataTooLong { len_bytes, max_bytes }.into());
        }
        let data = self.reader.bytes(len_bytes)?;
        if descriptor.has_block_checksums {
            let (stored, computed) = (self.reader.u32()?, xxh32(data, 0));
            if !checksum!("block.checksum", stored, computed) {
                return Err(Corruption::BlockChecksum { stored, computed }.into());
            }
        }

        if is_uncompressed {
            data.iter().try_for_each(|&byte| push(&mut self.out, byte, self.limit_bytes))
        } else if descriptor.has_independent_blocks {
            self.compressed_block(data, self.out.len(), max_bytes)
        } else {
            self.compressed_block(data, frame_start, max_bytes)
        }
    }

    fn compressed_block(
        &mut self,
        data: &[u8],
        history_start: usize,
        max_bytes: usize,
    ) -> Result<()> {
        let max_end = self.out.len() + max_bytes;
        match append_block(data, &mut self.out, history_start, self.limit_bytes.min(max_end)) {
            Err(Error::Truncated) => {
                Err(Corruption::UnfinishedBlock { len_bytes: data.len() }.into())
            }
            Err(Error::OverLimit { limit_bytes }) if limit_bytes == max_end => {
                Err(Corruption::BlockOutputTooLong { max_bytes }.into())
            }
            result => result,
        }
    }

    fn skippable_frame(&mut self) -> Result<()> {
        let len_bytes = point!("skippable.size", self.reader.u32()?);
        self.reader.bytes(len_bytes as usize)?;
        Ok(())
    }

    /// A legacy frame has no end mark. It stops at the end of the input, or where a size is too
    /// large for any block and must be the next frame's magic number.
    fn legacy_frame(&mut self) -> Result<Option<Kind>> {
        const BLOCK_MAX_BYTES: usize = 8 * 1024 * 1024;
        const DATA_MAX_BYTES: usize = BLOCK_MAX_BYTES + BLOCK_MAX_BYTES / 255 + 16;
        while !self.reader.rest().is_empty() {
            let len_bytes = self.reader.rest().len();
            let size = point!("legacy.block_size", self.reader.u32()?);
            if size as usize > DATA_MAX_BYTES {
                return Ok(Some(Kind::of(size).ok_or(Corruption::TrailingBytes { len_bytes })?));
            }
            let data = self.reader.bytes(size as usize)?;
            self.compressed_block(data, self.out.len(), BLOCK_MAX_BYTES)?;
        }
        Ok(None)
    }
}

fn block_max_bytes(descriptor: u8) -> Result<usize> {
    if descriptor & 0b1000_1111 != 0 {
        return Err(Corruption::ReservedDescriptorBit { descriptor }.into());
    }
    match descriptor >> 4 {
        4 => Ok(64 * 1024),
        5 => Ok(256 * 1024),
        6 => Ok(1024 * 1024),
        7 => Ok(4 * 1024 * 1024),
        code => Err(Corruption::UndefinedBlockSize { code }.into()),
    }
}
