//! The fast frame decoder. Blocks go straight into the output, which is also their history.

use bitstomp_points::{checksum, point};

use super::layout::{self, BlockSize};
use crate::lz4::block::decode::{self as block, Scope};
use crate::lz4::{Corruption, Error};
use crate::output::Output;

const MAGIC_BYTES: usize = 4;

pub(super) fn frames(stream: &[u8], output: &mut Output) -> Result<(), Error> {
    let mut input = Input(stream);
    let mut next_magic = Some(point!("frame.magic", input.u32()?));
    while let Some(magic) = next_magic {
        next_magic = match magic {
            layout::MAGIC => {
                standard_frame(&mut input, output)?;
                input.next_magic()?
            }
            layout::FIRST_SKIPPABLE_MAGIC..=layout::LAST_SKIPPABLE_MAGIC => {
                let len_bytes = point!("skippable.size", input.u32()?);
                input.bytes(len_bytes as usize)?;
                input.next_magic()?
            }
            layout::LEGACY_MAGIC => legacy_frame(&mut input, output)?,
            _ => return Err(unknown_magic(magic, MAGIC_BYTES + input.0.len(), stream).into()),
        };
    }
    Ok(())
}

fn unknown_magic(magic: u32, len_bytes: usize, stream: &[u8]) -> Corruption {
    if len_bytes == stream.len() {
        Corruption::UnknownMagic { magic }
    } else {
        Corruption::TrailingBytes { len_bytes }
    }
}

fn standard_frame(input: &mut Input, output: &mut Output) -> Result<(), Error> {
    let header = Header::read(input)?;
    let frame_start = output.len_bytes();
    loop {
        let size = point!("block.size", input.u32()?);
        if size == layout::END_MARK {
            return check_content(&header, input, &output.written()[frame_start..]);
        }
        let data = block_data(&header, input, (size & !layout::STORED) as usize)?;
        if size & layout::STORED != 0 {
            output.append(data)?;
        } else {
            let is_linked = !header.has(layout::INDEPENDENT_BLOCKS);
            let history_start = if is_linked { frame_start } else { output.len_bytes() };
            compressed_block(data, output, Scope { history_start, max_bytes: header.max_bytes })?;
        }
    }
}

fn block_data<'a>(
    header: &Header,
    input: &mut Input<'a>,
    len_bytes: usize,
) -> Result<&'a [u8], Error> {
    if len_bytes > header.max_bytes {
        return Err(Corruption::BlockDataTooLong { len_bytes, max_bytes: header.max_bytes }.into());
    }
    let data = input.bytes(len_bytes)?;
    if header.has(layout::BLOCK_CHECKSUMS) {
        let (stored, computed) = (input.u32()?, layout::hash(data));
        if !checksum!("block.checksum", stored, computed) {
            return Err(Corruption::BlockChecksum { stored, computed }.into());
        }
    }
    Ok(data)
}

fn compressed_block(data: &[u8], output: &mut Output, scope: Scope) -> Result<(), Error> {
    block::block(data, output, scope).map_err(|error| match error {
        Error::Truncated => Corruption::UnfinishedBlock { len_bytes: data.len() }.into(),
        other => other,
    })
}

fn check_content(header: &Header, input: &mut Input, content: &[u8]) -> Result<(), Error> {
    let decoded_bytes = content.len() as u64;
    if let Some(stored_bytes) = header.content_bytes
        && !checksum!("frame.content_size_check", stored_bytes, decoded_bytes)
    {
        return Err(Corruption::ContentSize { stored_bytes, decoded_bytes }.into());
    }
    if header.has(layout::CONTENT_CHECKSUM) {
        let (stored, computed) = (input.u32()?, layout::hash(content));
        if !checksum!("frame.content_checksum", stored, computed) {
            return Err(Corruption::ContentChecksum { stored, computed }.into());
        }
    }
    Ok(())
}

/// Returns the magic number that ended the frame, unless the end of the input did.
fn legacy_frame(input: &mut Input, output: &mut Output) -> Result<Option<u32>, Error> {
    while !input.0.is_empty() {
        let size = point!("legacy.block_size", input.u32()?);
        if size as usize > layout::LEGACY_DATA_BYTES {
            return Ok(Some(size));
        }
        let scope =
            Scope { history_start: output.len_bytes(), max_bytes: layout::LEGACY_BLOCK_BYTES };
        compressed_block(input.bytes(size as usize)?, output, scope)?;
    }
    Ok(None)
}

struct Header {
    flags: u8,
    max_bytes: usize,
    content_bytes: Option<u64>,
}

impl Header {
    fn read(input: &mut Input) -> Result<Self, Error> {
        let start = input.0;
        let flags = check_flags(point!("frame.flags", input.u8()?))?;
        let block_size = block_size(point!("frame.block_descriptor", input.u8()?))?;
        let mut header = Self { flags, max_bytes: block_size.bytes(), content_bytes: None };
        if header.has(layout::CONTENT_SIZE) {
            header.content_bytes = Some(point!("frame.content_size", input.u64()?));
        }
        if header.has(layout::DICTIONARY_ID) {
            point!("frame.dictionary_id", input.u32()?);
        }
        let computed = layout::header_hash(&start[..start.len() - input.0.len()]);
        let stored = input.u8()?;
        if !checksum!("frame.header_checksum", stored, computed) {
            return Err(Corruption::HeaderChecksum { stored, computed }.into());
        }
        Ok(header)
    }

    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}

fn check_flags(flags: u8) -> Result<u8, Corruption> {
    match flags >> layout::VERSION_SHIFT {
        layout::VERSION if flags & layout::RESERVED_FLAG == 0 => Ok(flags),
        layout::VERSION => Err(Corruption::ReservedFlag { flags }),
        version => Err(Corruption::UnsupportedVersion { version }),
    }
}

fn block_size(descriptor: u8) -> Result<BlockSize, Corruption> {
    if descriptor & layout::RESERVED_DESCRIPTOR_BITS != 0 {
        return Err(Corruption::ReservedDescriptorBit { descriptor });
    }
    let code = descriptor >> layout::BLOCK_SIZE_SHIFT;
    BlockSize::from_code(code).ok_or(Corruption::UndefinedBlockSize { code })
}

/// The input not yet read.
struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    fn next_magic(&mut self) -> Result<Option<u32>, Error> {
        match self.0.len() {
            0 => Ok(None),
            len_bytes @ ..MAGIC_BYTES => Err(Corruption::TrailingBytes { len_bytes }.into()),
            _ => Ok(Some(point!("frame.next_magic", self.u32()?))),
        }
    }

    fn bytes(&mut self, len_bytes: usize) -> Result<&'a [u8], Error> {
        self.0.split_off(..len_bytes).ok_or(Error::Truncated)
    }

    fn u8(&mut self) -> Result<u8, Error> {
        self.array().map(u8::from_le_bytes)
    }

    fn u32(&mut self) -> Result<u32, Error> {
        self.array().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Result<u64, Error> {
        self.array().map(u64::from_le_bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        self.bytes(N)?.try_into().map_err(|_| Error::Truncated)
    }
}
