//! The fast decoder. Between full groups the output is the stream with zeros for its codes, so it
//! copies a long stretch at a time, and then visits only the codes.

use bitstomp_points::point;

use super::{Corruption, FULL_GROUP_BYTES};
use crate::{Decoded, Error, Extent};

/// How far the copy runs ahead. After a full group, what lies ahead is copied again.
const STRETCH_BYTES: usize = 256;

/// Decodes a packet. Memory use follows the stream, not the limit.
///
/// # Errors
/// If the packet is truncated or holds a zero, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    // The output is shorter than the stream, so only the limit can make this too small.
    let mut bytes = vec![0; stream.len().min(limit_bytes)];
    let Extent { consumed_bytes, written_bytes } = decode_into(stream, &mut bytes)?;
    bytes.truncate(written_bytes);
    Ok(Decoded { bytes, consumed_bytes })
}

/// Decodes a packet into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the packet is truncated or holds a zero, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    let zero_byte = |offset_bytes| Error::Corrupt(Corruption::ZeroByte { offset_bytes });
    let over_limit = Error::OverLimit { limit_bytes: out.len() };
    if let Some(offset_bytes) = memchr::memchr(0, stream) {
        return Err(zero_byte(offset_bytes));
    }
    // A byte of the stream goes `lag_bytes` earlier in the output. Those before `copied` are there.
    let (mut pos, mut lag_bytes, mut copied) = (0, 1, 1);
    loop {
        let code = usize::from(point!("code", *stream.get(pos).ok_or(Error::Truncated)?));
        if code == 0 {
            return Err(zero_byte(pos));
        }
        pos += code;
        if pos >= copied {
            if pos > stream.len() {
                return Err(Error::Truncated);
            }
            let end = (copied + STRETCH_BYTES).min(stream.len()).min(out.len() + lag_bytes);
            if pos > end {
                return Err(over_limit);
            }
            out[copied - lag_bytes..end - lag_bytes].copy_from_slice(&stream[copied..end]);
            copied = end;
            if pos == stream.len() {
                return Ok(Extent { consumed_bytes: pos, written_bytes: pos - lag_bytes });
            }
        }
        if code > FULL_GROUP_BYTES {
            (lag_bytes, copied) = (lag_bytes + 1, pos + 1);
        } else {
            *out.get_mut(pos - lag_bytes).ok_or(over_limit)? = 0;
        }
    }
}
