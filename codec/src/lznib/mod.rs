//! LZ in nibbles, with a repeat match and no entropy coder, after the essays on LZNib.
//!
//! ```
//! use bitstomp_codec::{Level, lznib};
//!
//! let plain = b"to be or not to be, to be or not to be";
//! let stream = lznib::encode(plain, Level::Best);
//! assert_eq!(lznib::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<lznib::Corruption>>(())
//! ```

mod encode;
mod fast;
mod layout;
pub mod reference;

pub use crate::lz::Corruption;
use crate::lz::header;
use crate::{Decoded, Error, Extent, Level, output};

/// Compresses `plain` into at most [`bound`] bytes.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    encode::encode(plain, level)
}

/// No stream that [`encode()`] writes for an input of this length is longer. Saturates at
/// `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    // At worst there is one run of literals, whose token has 14 nibbles.
    plain_bytes.saturating_add(header::MAX_BYTES + 1 + header::MAX_NUMBER_BYTES + 7)
}

/// Decodes a whole stream. Memory use follows the output, not the limit or the stated size.
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    output::to_vec(stream, limit_bytes, fast::decode)
}

/// Decodes a whole stream into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    output::to_buffer(stream, out, fast::decode)
}
