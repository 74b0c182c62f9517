//! Reads the container.

use bitstomp_points::{checksum, point};

use crate::entropy::{CODED, Corruption, END, MAX_BLOCK_BYTES, RUN, Result, STORED, VERSION};
use crate::output::{self, Output};
use crate::{Decoded, Error, Extent};

/// Decodes a body into all of the buffer, which is not empty.
pub(crate) type DecodeBody = fn(&[u8], &mut [u8]) -> std::result::Result<(), Corruption>;

pub(crate) fn decode(
    tag: u8,
    body: DecodeBody,
    stream: &[u8],
    limit_bytes: usize,
) -> Result<Decoded> {
    output::to_vec(stream, limit_bytes, |stream, output| read_stream(tag, body, stream, output))
}

pub(crate) fn decode_into(
    tag: u8,
    body: DecodeBody,
    stream: &[u8],
    out: &mut [u8],
) -> Result<Extent> {
    output::to_buffer(stream, out, |stream, output| read_stream(tag, body, stream, output))
}

fn read_stream(own_tag: u8, body: DecodeBody, stream: &[u8], output: &mut Output) -> Result<()> {
    let rest = &mut &stream[..];
    let tag = point!("stream.tag", field(rest, 1)? as u8);
    if tag != own_tag {
        return Err(Corruption::WrongTag { tag }.into());
    }
    let version = point!("stream.version", field(rest, 1)? as u8);
    if version != VERSION {
        return Err(Corruption::UnsupportedVersion { version }.into());
    }
    loop {
        match point!("block.kind", field(rest, 1)? as u8) {
            END => return check_end(&stream[..stream.len() - rest.len()], rest),
            kind @ STORED..=CODED => read_block(kind, body, rest, output)?,
            kind => return Err(Corruption::ReservedBlockKind { kind }.into()),
        }
    }
}

fn read_block(kind: u8, body: DecodeBody, rest: &mut &[u8], output: &mut Output) -> Result<()> {
    let len_bytes = point!("block.len", field(rest, 3)?, bits = 24) as usize;
    if !(1..=MAX_BLOCK_BYTES).contains(&len_bytes) {
        return Err(Corruption::BlockLength { len_bytes }.into());
    }
    let start = output.len_bytes();
    let out = &mut output.extend(len_bytes)?[start..];
    match kind {
        STORED => out.copy_from_slice(take(rest, len_bytes)?),
        RUN => out.fill(point!("run.byte", field(rest, 1)? as u8)),
        _ => {
            let size_bytes = point!("body.size", field(rest, 3)?, bits = 24);
            body(take(rest, size_bytes as usize)?, out)?;
        }
    }
    Ok(())
}

fn check_end(covered: &[u8], rest: &mut &[u8]) -> Result<()> {
    let (stored, computed) = (field(rest, 4)?, crc32fast::hash(covered));
    if !checksum!("stream.crc", stored, computed) {
        return Err(Corruption::Checksum { stored, computed }.into());
    }
    match rest.len() {
        0 => Ok(()),
        len_bytes => Err(Corruption::TrailingBytes { len_bytes }.into()),
    }
}

fn take<'a>(rest: &mut &'a [u8], len_bytes: usize) -> Result<&'a [u8]> {
    rest.split_off(..len_bytes).ok_or(Error::Truncated)
}

fn field(rest: &mut &[u8], len_bytes: usize) -> Result<u32> {
    Ok(take(rest, len_bytes)?.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte)))
}
