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

/// The longest stream that [`encode()`] writes for `plain_bytes` of input, at any level.
pub fn bound(plain_bytes: usize) -> usize {
    encode::stored_bytes(plain_bytes)
}

/// Decodes the stream at the start of `input` to at most `limit_bytes`.
///
/// Memory grows with the output, whatever the limit.
pub fn decode(input: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    Output::collect(limit_bytes, |out| fast::inflate(input, out, Dispatch::Detect))
}

/// Decodes the stream at the start of `input` into `buffer`, which needs no room to spare.
pub fn decode_into(input: &[u8], buffer: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    Output::fill(buffer, |out| fast::inflate(input, out, Dispatch::Detect))
}
