//! The gzip wrapper around the fast inflate.

use bitstomp_points::{checksum, point};

use super::Corruption;
use crate::Error;
use crate::deflate::fast::{Dispatch, inflate};
use crate::deflate::nest;
use crate::output::Output;

type Result<T> = std::result::Result<T, Error<Corruption>>;

const MAGIC: [u8; 2] = [0x1f, 0x8b];
const HAS_HEADER_CRC: u8 = 0x02;
const HAS_EXTRA: u8 = 0x04;
const HAS_NAME: u8 = 0x08;
const HAS_COMMENT: u8 = 0x10;
const RESERVED: u8 = 0xe0;

/// Returns the input's length.
pub(super) fn decode(input: &[u8], out: &mut Output) -> Result<usize> {
    let mut rest = input;
    loop {
        let offset_bytes = input.len() - rest.len();
        skip_header(&mut rest, offset_bytes)?;
        let start = out.written().len();
        rest = &rest[inflate(rest, out, Dispatch::Detect).map_err(nest)?..];
        check_trailer(&mut rest, &out.written()[start..])?;
        if rest.is_empty() {
            return Ok(input.len());
        }
    }
}

fn skip_header(rest: &mut &[u8], offset_bytes: usize) -> Result<()> {
    let member = *rest;
    for expected in MAGIC {
        let found = point!("header.magic", byte(rest)?);
        if found != expected {
            return Err(Error::Corrupt(match offset_bytes {
                0 => Corruption::Magic { found },
                _ => Corruption::TrailingBytes { offset_bytes },
            }));
        }
    }
    let method = point!("header.method", byte(rest)?);
    if method != 8 {
        return Err(Error::Corrupt(Corruption::Method { method }));
    }
    let flags = point!("header.flags", byte(rest)?);
    if flags & RESERVED != 0 {
        return Err(Error::Corrupt(Corruption::ReservedFlags { flags }));
    }
    // The time, the extra flags and the system bear on nothing.
    skip(rest, 4 + 1 + 1)?;
    skip_optional_fields(rest, flags)?;
    if flags & HAS_HEADER_CRC != 0 {
        let computed = crc32fast::hash(&member[..member.len() - rest.len()]) as u16;
        let stored = u16::from_le_bytes(array(rest)?);
        if !checksum!("header.crc", stored, computed) {
            return Err(Error::Corrupt(Corruption::HeaderCrc { stored, computed }));
        }
    }
    Ok(())
}

fn skip_optional_fields(rest: &mut &[u8], flags: u8) -> Result<()> {
    if flags & HAS_EXTRA != 0 {
        let len = point!("header.extra_len", u16::from_le_bytes(array(rest)?));
        skip(rest, len.into())?;
    }
    if flags & HAS_NAME != 0 {
        while point!("header.name", byte(rest)?) != 0 {}
    }
    if flags & HAS_COMMENT != 0 {
        while point!("header.comment", byte(rest)?) != 0 {}
    }
    Ok(())
}

fn check_trailer(rest: &mut &[u8], plain: &[u8]) -> Result<()> {
    let (stored, computed) = (u32::from_le_bytes(array(rest)?), crc32fast::hash(plain));
    if !checksum!("trailer.crc32", stored, computed) {
        return Err(Error::Corrupt(Corruption::Crc32 { stored, computed }));
    }
    let (stored, computed) = (u32::from_le_bytes(array(rest)?), plain.len() as u32);
    if !checksum!("trailer.size", stored, computed) {
        return Err(Error::Corrupt(Corruption::Size { stored, computed }));
    }
    Ok(())
}

fn array<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N]> {
    let (bytes, after) = rest.split_first_chunk().ok_or(Error::Truncated)?;
    *rest = after;
    Ok(*bytes)
}

fn byte(rest: &mut &[u8]) -> Result<u8> {
    array(rest).map(u8::from_le_bytes)
}

fn skip(rest: &mut &[u8], len_bytes: usize) -> Result<()> {
    *rest = rest.get(len_bytes..).ok_or(Error::Truncated)?;
    Ok(())
}
