//! Adaptive order-0 coding with a carry-propagating range coder.
//!
//! ```
//! use bitstomp_codec::{Level, range};
//!
//! let plain = b"abracadabra".repeat(20);
//! let stream = range::encode(&plain, Level::Default);
//! assert!(stream.len() < plain.len() / 2);
//! assert_eq!(range::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<range::Corruption>>(())
//! ```

mod decode;
mod encode;
mod model;
pub mod reference;

pub use crate::entropy::Corruption;
use crate::{Decoded, Error, Extent, Level, entropy};

/// The coder sees this much of the stream, and starts with a range of two to this power.
const WINDOW_BITS: u32 = 48;
/// The window moves by one word. No model has a total above two to this power.
const WORD_BITS: u32 = 16;
/// The window moves when the range falls below this.
const MIN_RANGE: u64 = 1 << (WINDOW_BITS - WORD_BITS);
const TAG: u8 = b'R';

/// Compresses `plain`. The fast level defers its sums, the default keeps them in a Fenwick tree,
/// and the best takes the shortest of those and the binary model.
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
