//! Order-0 coding with range asymmetric numeral systems (rANS), in four interleaved states.
//!
//! ```
//! use bitstomp_codec::{Level, rans};
//!
//! let plain = b"abracadabra".repeat(20);
//! let stream = rans::encode(&plain, Level::Default);
//! assert!(stream.len() < plain.len() / 2);
//! assert_eq!(rans::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<rans::Corruption>>(())
//! ```

mod decode;
mod encode;
pub mod reference;

pub use crate::entropy::Corruption;
use crate::{Decoded, Error, Extent, Level, entropy};

const STATES: usize = 4;
const WORD_BITS: u32 = 16;
/// The least state, with which the encoder starts and the decoder ends.
const FLOOR: u32 = 1 << WORD_BITS;
const TAG: u8 = b'A';

/// Compresses `plain`. Higher levels try smaller blocks, and the best tries every table size.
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
    entropy::fast::decode(TAG, decode::body, stream, limit_bytes)
}

/// Decodes a stream into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    entropy::fast::decode_into(TAG, decode::body, stream, out)
}
