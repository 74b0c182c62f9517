//! The zlib wrapper around the fast inflate.

use bitstomp_points::{checksum, point};

use super::Corruption;
use crate::Error;
use crate::deflate::fast::{Dispatch, inflate};
use crate::deflate::nest;
use crate::output::Output;

const PRESET_DICTIONARY: u8 = 1 << 5;

/// Returns the stream's length.
pub(super) fn decode(input: &[u8], out: &mut Output) -> Result<usize, Error<Corruption>> {
    let (&[cmf, flags], body) = input.split_first_chunk().ok_or(Error::Truncated)?;
    check_header(point!("header.cmf", cmf), point!("header.flags", flags))
        .map_err(Error::Corrupt)?;
    let body_bytes = inflate(body, out, Dispatch::Detect).map_err(nest)?;
    let (trailer, rest) = body[body_bytes..].split_first_chunk().ok_or(Error::Truncated)?;
    let (stored, computed) = (u32::from_be_bytes(*trailer), simd_adler32::adler32(&out.written()));
    if !checksum!("trailer.adler32", stored, computed) {
        return Err(Error::Corrupt(Corruption::Adler32 { stored, computed }));
    }
    Ok(input.len() - rest.len())
}

fn check_header(cmf: u8, flags: u8) -> Result<(), Corruption> {
    let header = u16::from_be_bytes([cmf, flags]);
    if cmf & 0x0f != 8 {
        Err(Corruption::Method { method: cmf & 0x0f })
    } else if cmf & 0x80 != 0 {
        Err(Corruption::Window { window_bytes: 256 << (cmf >> 4) })
    } else if !header.is_multiple_of(31) {
        Err(Corruption::HeaderCheck { header })
    } else if flags & PRESET_DICTIONARY != 0 {
        Err(Corruption::PresetDictionary)
    } else {
        Ok(())
    }
}
