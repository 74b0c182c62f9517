//! Raw DEFLATE (RFC 1951).
//!
//! ```
//! use bitstomp_codec::{Level, deflate};
//!
//! let stream = deflate::encode(b"to be or not to be", Level::Default);
//! assert_eq!(deflate::decode(&stream, 1024)?.bytes, b"to be or not to be");
//! # Ok::<(), bitstomp_codec::Error<deflate::Corruption>>(())
//! ```
//!
//! A stream ends with the byte that holds the last bit of its final block. The decoders leave what
//! follows alone, and report how much they consumed.

mod corruption;
pub(crate) mod encode;
pub(crate) mod fast;
pub mod reference;
mod streaming;

pub(crate) use corruption::nest;
pub use corruption::{Alphabet, Corruption};
pub use streaming::{Inflater, Progress};

use crate::output::Output;
use crate::{Decoded, Error, Extent, Level};
use fast::Dispatch;

/// Compresses `plain` into at most [`bound`] bytes.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    encode::append(Vec::new(), plain, level)
}

/// The longest stream that [`encode()`] writes for an input of this length, at any level.
/// Saturates at `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    encode::stored_bytes(plain_bytes)
}

/// Decodes a stream, and leaves what follows it. Memory use follows the output, not the limit.
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    Output::collect(limit_bytes, |output| fast::inflate(stream, output, Dispatch::Detect))
}

/// Decodes a stream into `out`, which needs no room beyond the output, and leaves what follows it.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    Output::fill(out, |output| fast::inflate(stream, output, Dispatch::Detect))
}
