//! Order-0 coding with tabled asymmetric numeral systems (tANS), in four interleaved states.
//!
//! ```
//! use bitstomp_codec::{Level, fse};
//!
//! let plain = b"abracadabra".repeat(20);
//! let stream = fse::encode(&plain, Level::Default);
//! assert!(stream.len() < plain.len() / 2);
//! assert_eq!(fse::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<fse::Corruption>>(())
//! ```

mod decode;
mod encode;
pub mod reference;

pub use crate::entropy::Corruption;
use crate::entropy::{MAX_TABLE_LOG, Shares};
use crate::{Decoded, Error, Extent, Level, entropy};

const STATES: usize = 4;
const MAX_TABLE_LEN: usize = 1 << MAX_TABLE_LOG;
const TAG: u8 = b'F';

/// Compresses `plain`. Higher levels try smaller blocks, and the best tries every table size.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    let stream = encode::CODER.encode(plain, level);
    // On periodic data the states fall into a cycle, whose cost no estimate from the counts foresees.
    let plainer = (level == Level::Best).then(|| encode::CODER.encode(plain, Level::Default));
    plainer.filter(|plainer| plainer.len() + plainer.len() / 100 < stream.len()).unwrap_or(stream)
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

/// The symbol of each state. An odd stride visits them all, and scatters a symbol's states.
#[inline]
fn spread(shares: &Shares) -> [u8; MAX_TABLE_LEN] {
    let len = 1 << shares.log;
    let (mut symbols, mut state) = ([0; MAX_TABLE_LEN], 0);
    for (symbol, count) in shares.present() {
        for _ in 0..count {
            symbols[state & (len - 1) & (MAX_TABLE_LEN - 1)] = symbol;
            state += len / 2 + len / 8 + 3;
        }
    }
    symbols
}
