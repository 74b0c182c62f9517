//! LZMA, as in `.lzma` files: a 13-byte header, then literals and matches under a range coder.
//!
//! ```
//! use bitstomp_codec::{Level, lzma};
//!
//! let plain = b"to be or not to be, to be or not to be";
//! let stream = lzma::encode(plain, Level::Default);
//! assert_eq!(lzma::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<lzma::Corruption>>(())
//! ```

mod corruption;
mod encode;
mod fast;
mod model;
pub mod reference;

pub use corruption::Corruption;
pub use encode::Options;

use crate::{Decoded, Error, Extent, Level, output};

/// Compresses `plain` with the default [`Options`].
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    Options::new().encode(plain, level)
}

/// Decodes a whole file. Memory use follows the output, not the limit or the header's sizes.
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    output::to_vec(stream, limit_bytes, fast::decode)
}

/// Decodes a whole file into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    output::to_buffer(stream, out, fast::decode)
}
