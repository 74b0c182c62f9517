//! LZ with Huffman codes and a large window, in chunks.
//!
//! No match ends in the last 16 bytes of a chunk, so the fast decoder copies whole blocks and lets
//! them overshoot, as in "Fuzz Testing".
//!
//! ```
//! use bitstomp_codec::{Level, lzh};
//!
//! let plain = b"to be or not to be, ".repeat(20);
//! let stream = lzh::encode(&plain, Level::Default);
//! assert_eq!(lzh::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<lzh::Corruption>>(())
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
    // A stored chunk costs one byte.
    plain_bytes
        .saturating_add(header::MAX_BYTES + 2 + 4 + plain_bytes.div_ceil(encode::CHUNK_BYTES))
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
