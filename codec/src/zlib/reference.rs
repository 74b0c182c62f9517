//! A plain zlib decoder, in the order of RFC 1950, section 2.2.

#![forbid(unsafe_code)]

use bitstomp_points::{checksum, point};

use super::Corruption;
use crate::deflate::nest;
use crate::deflate::reference::{Reader, inflate};
use crate::{Decoded, Error};

/// Decodes a stream, with the same result as [`zlib::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    let mut reader = Reader::new(stream);
    read_header(&mut reader)?;
    let mut bytes = Vec::new();
    inflate(&mut reader, &mut bytes, limit_bytes).map_err(nest)?;

    // Unlike DEFLATE's numbers, this one has its most significant byte first.
    let stored = reader.u32()?.swap_bytes();
    let computed = simd_adler32::adler32(&bytes.as_slice());
    if !checksum!("trailer.adler32", stored, computed) {
        return Err(Error::Corrupt(Corruption::Adler32 { stored, computed }));
    }
    Ok(Decoded { bytes, consumed_bytes: reader.consumed_bytes() })
}

fn read_header(reader: &mut Reader) -> Result<(), Error<Corruption>> {
    let method = point!("header.method", reader.bits(4)?, bits = 4);
    let window = point!("header.window", reader.bits(4)?, bits = 4);
    let check = point!("header.check", reader.bits(5)?, bits = 5);
    let dictionary = point!("header.dictionary", reader.bits(1)?, bits = 1);
    let level = point!("header.level", reader.bits(2)?, bits = 2);

    if method != 8 {
        return Err(Error::Corrupt(Corruption::Method { method: method as u8 }));
    }
    let window_bytes = 1 << (window + 8);
    if window_bytes > 32_768 {
        return Err(Error::Corrupt(Corruption::Window { window_bytes }));
    }
    let (cmf, flg) = (window * 16 + method, level * 64 + dictionary * 32 + check);
    let header = (cmf * 256 + flg) as u16;
    if !header.is_multiple_of(31) {
        return Err(Error::Corrupt(Corruption::HeaderCheck { header }));
    }
    if dictionary == 1 {
        return Err(Error::Corrupt(Corruption::PresetDictionary));
    }
    Ok(())
}
