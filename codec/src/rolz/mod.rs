//! Reduced-offset LZ: a match names one of the last positions that followed the same context.
//!
//! ```
//! use bitstomp_codec::{Level, rolz};
//!
//! let plain = b"to be or not to be, to be or not to be";
//! let stream = rolz::encode(plain, Level::Default);
//! assert_eq!(rolz::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<rolz::Corruption>>(())
//! ```

mod encode;
mod fast;
mod model;
mod reduced;
pub mod reference;

pub use crate::lz::Corruption;
use crate::{Decoded, Error, Extent, Level, output};

/// Compresses `plain`.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    encode::encode(plain, level)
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
