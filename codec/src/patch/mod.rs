//! A file encoded against a base, such as its last edition, after "Patches and Deltas".
//!
//! ```
//! use bitstomp_codec::{Error, Level, patch};
//!
//! let (old, new) = (b"to be or not to be", b"to be, or not to be");
//! let stream = patch::encode(new, old, Level::Default);
//! assert_eq!(patch::decode(&stream, old, 1 << 20)?.bytes, new);
//! let wrong = patch::decode(&stream, b"to do is to be", 1 << 20);
//! assert!(matches!(wrong, Err(Error::Corrupt(patch::Corruption::WrongBase { .. }))));
//! # Ok::<(), Error<patch::Corruption>>(())
//! ```

mod encode;
mod fast;
mod model;
pub mod reference;

pub use crate::lz::Corruption;
use crate::{Decoded, Error, Extent, Level, output};

/// Encodes `plain` against `base`. Matches reach back 4 GiB, through `plain` and then `base`.
pub fn encode(plain: &[u8], base: &[u8], level: Level) -> Vec<u8> {
    /// Up to here, the best level's prices come from a model that has learnt little.
    const SHORT_BYTES: usize = 1 << 10;
    let stream = encode::encode(plain, base, level);
    let is_in_doubt = level == Level::Best && plain.len() <= SHORT_BYTES;
    let plainer = is_in_doubt.then(|| encode::encode(plain, base, Level::Default));
    plainer.filter(|plainer| plainer.len() + 4 < stream.len()).unwrap_or(stream)
}

/// Applies a whole patch. Memory use follows the output, not the limit or the stated size.
///
/// # Errors
/// If the patch is truncated, corrupt or for another base, or gives more than `limit_bytes`.
pub fn decode(
    stream: &[u8],
    base: &[u8],
    limit_bytes: usize,
) -> Result<Decoded, Error<Corruption>> {
    output::to_vec(stream, limit_bytes, |stream, output| fast::decode(stream, base, output))
}

/// Applies a whole patch into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the patch is truncated, corrupt or for another base, or its output does not fit.
pub fn decode_into(
    stream: &[u8],
    base: &[u8],
    out: &mut [u8],
) -> Result<Extent, Error<Corruption>> {
    output::to_buffer(stream, out, |stream, output| fast::decode(stream, base, output))
}
