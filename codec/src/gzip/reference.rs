//! A plain gzip decoder, in the order of RFC 1952, section 2.3.

#![forbid(unsafe_code)]

use bitstomp_points::{checksum, point};

use super::Corruption;
use crate::deflate::nest;
use crate::deflate::reference::{Reader, inflate};
use crate::{Decoded, Error};

type Result<T> = std::result::Result<T, Error<Corruption>>;

/// Bit numbers in FLG. Bit 0, FTEXT, is only a hint.
const FHCRC: u8 = 1;
const FEXTRA: u8 = 2;
const FNAME: u8 = 3;
const FCOMMENT: u8 = 4;

/// Decodes every member of a file, with the same result as [`gzip::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded> {
    let mut reader = Reader::new(stream);
    let mut bytes = Vec::new();
    loop {
        read_header(&mut reader, stream)?;
        let member_start = bytes.len();
        inflate(&mut reader, &mut bytes, limit_bytes).map_err(nest)?;
        read_trailer(&mut reader, &bytes[member_start..])?;
        if reader.consumed_bytes() == stream.len() {
            return Ok(Decoded { bytes, consumed_bytes: stream.len() });
        }
    }
}

fn read_header(reader: &mut Reader, stream: &[u8]) -> Result<()> {
    let start = reader.consumed_bytes();
    check_id(point!("header.id1", reader.u8()?), 31, start)?;
    check_id(point!("header.id2", reader.u8()?), 139, start)?;
    let method = point!("header.method", reader.u8()?);
    if method != 8 {
        return corrupt(Corruption::Method { method });
    }
    let flags = point!("header.flags", reader.u8()?);
    if flags >> (FCOMMENT + 1) != 0 {
        return corrupt(Corruption::ReservedFlags { flags });
    }
    point!("header.mtime", reader.u32()?);
    point!("header.extra_flags", reader.u8()?);
    point!("header.os", reader.u8()?);

    let is_set = |bit: u8| flags >> bit & 1 == 1;
    if is_set(FEXTRA) {
        for _ in 0..point!("header.extra_len", reader.u16()?) {
            reader.opaque_byte()?;
        }
    }
    if is_set(FNAME) {
        while point!("header.name", reader.u8()?) != 0 {}
    }
    if is_set(FCOMMENT) {
        while point!("header.comment", reader.u8()?) != 0 {}
    }
    if is_set(FHCRC) {
        let computed = crc32fast::hash(&stream[start..reader.consumed_bytes()]) as u16;
        let stored = reader.u16()?;
        if !checksum!("header.crc", stored, computed) {
            return corrupt(Corruption::HeaderCrc { stored, computed });
        }
    }
    Ok(())
}

fn check_id(found: u8, expected: u8, member_start: usize) -> Result<()> {
    if found == expected {
        Ok(())
    } else if member_start == 0 {
        corrupt(Corruption::Magic { found })
    } else {
        corrupt(Corruption::TrailingBytes { offset_bytes: member_start })
    }
}

fn read_trailer(reader: &mut Reader, plain: &[u8]) -> Result<()> {
    let (stored, computed) = (reader.u32()?, crc32fast::hash(plain));
    if !checksum!("trailer.crc32", stored, computed) {
        return corrupt(Corruption::Crc32 { stored, computed });
    }
    let (stored, computed) = (reader.u32()?, plain.len() as u32);
    if !checksum!("trailer.size", stored, computed) {
        return corrupt(Corruption::Size { stored, computed });
    }
    Ok(())
}

fn corrupt<T>(corruption: Corruption) -> Result<T> {
    Err(Error::Corrupt(corruption))
}
