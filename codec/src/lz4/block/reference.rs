//! The block format, decoded one byte at a time.
#![forbid(unsafe_code)]

use bitstomp_points::{point, position};

use crate::lz4::Corruption;
use crate::{Decoded, Error};

/// Decodes a block, with the same result as [`block::decode`](super::decode()).
///
/// # Errors
/// If the block is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    let mut bytes = Vec::new();
    append_block(stream, &mut bytes, 0, limit_bytes)?;
    Ok(Decoded { bytes, consumed_bytes: stream.len() })
}

/// Appends a block's output to `out`. Matches may refer to `out[history_start..]`.
pub(in crate::lz4) fn append_block(
    block: &[u8],
    out: &mut Vec<u8>,
    history_start: usize,
    limit_bytes: usize,
) -> Result<(), Error<Corruption>> {
    let mut reader = Reader::new(block);
    let mut last_match_len = None;
    loop {
        let token = point!("token", reader.u8()?);

        let literal_len = length(token >> 4, || Ok(point!("literal.len_byte", reader.u8()?)))?;
        for &literal in reader.bytes(literal_len)? {
            push(out, literal, limit_bytes)?;
        }
        if reader.rest().is_empty() {
            return Ok(check_end_of_block(last_match_len, literal_len)?);
        }

        let offset = usize::from(point!("match.offset", reader.u16()?));
        let match_len = length(token & 15, || Ok(point!("match.len_byte", reader.u8()?)))?;
        let match_len = match_len.saturating_add(4);
        check_offset(offset, out.len() - history_start)?;
        for _ in 0..match_len {
            push(out, out[out.len() - offset], limit_bytes)?;
        }
        last_match_len = Some(match_len);
    }
}

/// A length below 15 is its four bits of the token. To 15, bytes are added until one is not 255.
fn length(
    nibble: u8,
    mut next_byte: impl FnMut() -> Result<u8, Error<Corruption>>,
) -> Result<usize, Error<Corruption>> {
    let mut len = usize::from(nibble);
    let mut has_more = nibble == 15;
    while has_more {
        let byte = next_byte()?;
        len = len.saturating_add(byte.into());
        has_more = byte == 255;
    }
    Ok(len)
}

fn check_offset(offset_bytes: usize, history_bytes: usize) -> Result<(), Corruption> {
    if offset_bytes == 0 {
        return Err(Corruption::ZeroOffset);
    }
    if offset_bytes > history_bytes {
        return Err(Corruption::OffsetTooFar { offset_bytes, history_bytes });
    }
    Ok(())
}

fn check_end_of_block(last_match_len: Option<usize>, literal_len: usize) -> Result<(), Corruption> {
    let Some(match_len) = last_match_len else {
        return Ok(());
    };
    if literal_len < 5 {
        return Err(Corruption::FewLastLiterals { len_bytes: literal_len });
    }
    if match_len + literal_len < 12 {
        return Err(Corruption::LateLastMatch { distance_bytes: match_len + literal_len });
    }
    Ok(())
}

pub(in crate::lz4) fn push(
    out: &mut Vec<u8>,
    byte: u8,
    limit_bytes: usize,
) -> Result<(), Error<Corruption>> {
    if out.len() >= limit_bytes {
        return Err(Error::OverLimit { limit_bytes });
    }
    out.push(byte);
    Ok(())
}

/// Checked little-endian reads. The integer ones feed points, so they give their position.
pub(in crate::lz4) struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub(in crate::lz4) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub(in crate::lz4) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub(in crate::lz4) fn bytes(&mut self, len: usize) -> Result<&'a [u8], Error<Corruption>> {
        self.rest.split_off(..len).ok_or(Error::Truncated)
    }

    pub(in crate::lz4) fn u8(&mut self) -> Result<u8, Error<Corruption>> {
        self.field().map(u8::from_le_bytes)
    }

    fn u16(&mut self) -> Result<u16, Error<Corruption>> {
        self.field().map(u16::from_le_bytes)
    }

    pub(in crate::lz4) fn u32(&mut self) -> Result<u32, Error<Corruption>> {
        self.field().map(u32::from_le_bytes)
    }

    pub(in crate::lz4) fn u64(&mut self) -> Result<u64, Error<Corruption>> {
        self.field().map(u64::from_le_bytes)
    }

    fn field<const N: usize>(&mut self) -> Result<[u8; N], Error<Corruption>> {
        let (field, rest) = self.rest.split_first_chunk().ok_or(Error::Truncated)?;
        position!(self.rest, 0);
        self.rest = rest;
        Ok(*field)
    }
}
