//! Order-0 coding with canonical prefix codes of up to 11 bits, in four streams to a block.
//!
//! ```
//! use bitstomp_codec::{Level, huffman};
//!
//! let plain = b"abracadabra".repeat(20);
//! let stream = huffman::encode(&plain, Level::Default);
//! assert!(stream.len() < plain.len() / 2);
//! assert_eq!(huffman::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<huffman::Corruption>>(())
//! ```

mod decode;
mod encode;
pub(crate) mod method;
pub mod reference;

#[cfg(test)]
pub(crate) use encode::Codes;

pub use crate::entropy::Corruption;
use crate::{Decoded, Error, Extent, Level, entropy};

const MAX_CODE_BITS: u32 = 11;
const STREAMS: usize = 4;
/// The first code length is spelt as its difference from this.
const FIRST_LENGTH_BITS: i32 = 6;
/// Of the Exp-Golomb number that spells a code length.
const LENGTH_ORDER: u32 = 2;
const TAG: u8 = b'H';

/// Compresses `plain`. Higher levels limit code lengths more exactly, and try smaller blocks.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    encode::CODER.encode(plain, level)
}

/// The longest stream that [`encode()`] writes for an input of this length, at any level.
/// Saturates at `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    entropy::encode::bound(plain_bytes)
}

/// Decodes a stream. Memory use follows the output, not the limit.
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    entropy::fast::decode(TAG, decode::interleaved, stream, limit_bytes)
}

/// Decodes a stream into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    entropy::fast::decode_into(TAG, decode::interleaved, stream, out)
}
