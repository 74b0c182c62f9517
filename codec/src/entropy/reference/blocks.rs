//! The container: a tag, a version, blocks, an end mark and a checksum.

use bitstomp_points::{checksum, point, position};

use super::Reader;
use crate::entropy::{Corruption, Result};
use crate::{Decoded, Error};

/// Decodes a body to the given number of bytes.
type DecodeBody = fn(&mut Reader, usize) -> super::Result<Vec<u8>>;

pub(crate) fn decode(
    own_tag: u8,
    decode_body: DecodeBody,
    stream: &[u8],
    limit_bytes: usize,
) -> Result<Decoded> {
    let rest = &mut &stream[..];
    read_header(rest, own_tag)?;
    let mut bytes = Vec::new();
    while let Some((kind, len_bytes)) = read_block_header(rest)? {
        if len_bytes > limit_bytes - bytes.len() {
            return Err(Error::OverLimit { limit_bytes });
        }
        bytes.extend(match kind {
            Kind::Stored => take(rest, len_bytes)?.to_vec(),
            Kind::Run => vec![point!("run.byte", byte(rest)?); len_bytes],
            Kind::Coded => {
                let size_bytes = point!("body.size", little_endian(rest, 3)?, bits = 24);
                decode_body(&mut Reader::new(take(rest, size_bytes as usize)?), len_bytes)?
            }
        });
    }
    let computed = crc32fast::hash(&stream[..stream.len() - rest.len()]);
    let stored = little_endian(rest, 4)?;
    if !checksum!("stream.crc", stored, computed) {
        return Err(Corruption::Checksum { stored, computed }.into());
    }
    if !rest.is_empty() {
        return Err(Corruption::TrailingBytes { len_bytes: rest.len() }.into());
    }
    Ok(Decoded { bytes, consumed_bytes: stream.len() })
}

fn read_header(rest: &mut &[u8], own_tag: u8) -> Result<()> {
    let tag = point!("stream.tag", byte(rest)?);
    if tag != own_tag {
        return Err(Corruption::WrongTag { tag }.into());
    }
    let version = point!("stream.version", byte(rest)?);
    if version != 1 {
        return Err(Corruption::UnsupportedVersion { version }.into());
    }
    Ok(())
}

enum Kind {
    Stored,
    Run,
    Coded,
}

/// A block's kind and the length of its output, or nothing at the end mark.
fn read_block_header(rest: &mut &[u8]) -> Result<Option<(Kind, usize)>> {
    let kind = match point!("block.kind", byte(rest)?) {
        0 => return Ok(None),
        1 => Kind::Stored,
        2 => Kind::Run,
        3 => Kind::Coded,
        kind => return Err(Corruption::ReservedBlockKind { kind }.into()),
    };
    let len_bytes = point!("block.len", little_endian(rest, 3)?, bits = 24) as usize;
    if len_bytes == 0 || len_bytes > 131_072 {
        return Err(Corruption::BlockLength { len_bytes }.into());
    }
    Ok(Some((kind, len_bytes)))
}

fn take<'a>(rest: &mut &'a [u8], len_bytes: usize) -> Result<&'a [u8]> {
    rest.split_off(..len_bytes).ok_or(Error::Truncated)
}

fn byte(rest: &mut &[u8]) -> Result<u8> {
    Ok(little_endian(rest, 1)? as u8)
}

fn little_endian(rest: &mut &[u8], len_bytes: usize) -> Result<u32> {
    position!(rest, 0);
    let mut bytes = [0; 4];
    bytes[..len_bytes].copy_from_slice(take(rest, len_bytes)?);
    Ok(u32::from_le_bytes(bytes))
}
