//! The format, decoded one group at a time.
#![forbid(unsafe_code)]

use bitstomp_points::{point, position};

use super::Corruption;
use crate::{Decoded, Error};

/// Decodes a packet, with the same verdict and bytes as [`cobs::decode`](super::decode()).
///
/// # Errors
/// If the packet is truncated or holds a zero, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    let (mut bytes, mut pos) = (Vec::new(), 0);
    loop {
        // A group is a code, and one byte fewer than the code says.
        position!(stream, 8 * pos);
        let code = point!("code", *stream.get(pos).ok_or(Error::Truncated)?);
        check_not_zero(code, pos)?;
        for offset in pos + 1..pos + usize::from(code) {
            let byte = *stream.get(offset).ok_or(Error::Truncated)?;
            check_not_zero(byte, offset)?;
            bytes.push(byte);
        }
        pos += usize::from(code);
        let is_last = pos == stream.len();
        if code < 255 && !is_last {
            bytes.push(0);
        }
        if bytes.len() > limit_bytes {
            return Err(Error::OverLimit { limit_bytes });
        }
        if is_last {
            return Ok(Decoded { bytes, consumed_bytes: pos });
        }
    }
}

fn check_not_zero(byte: u8, offset_bytes: usize) -> Result<(), Error<Corruption>> {
    if byte == 0 { Err(Error::Corrupt(Corruption::ZeroByte { offset_bytes })) } else { Ok(()) }
}
