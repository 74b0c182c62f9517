//! The LZ4 frame format of `.lz4` files: blocks with a header, an end mark and optional checksums.
//!
//! A stream is one or more standard, skippable or legacy frames, with nothing after them. A frame
//! that names a dictionary is decoded without one, so no match may reach before its start.

mod decode;
mod encode;
mod layout;
pub mod reference;

use super::Corruption;
use crate::{Decoded, Error, Extent, Level, output};
pub use encode::Options;
pub use layout::BlockSize;

/// Compresses `plain` into one frame of at most [`bound`] bytes, with linked blocks of 64 KiB and a
/// content checksum. [`Options`] writes other layouts.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    Options::new().encode(plain, level)
}

/// The longest frame that [`encode()`] writes for an input of this length, at any level. Input with
/// no repeats reaches it. Saturates at `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    Options::new().bound(plain_bytes)
}

/// Decodes every frame of a stream. Memory use follows the output, not the limit or any declared
/// size.
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    output::to_vec(stream, limit_bytes, decode::frames)
}

/// Decodes every frame of a stream into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    output::to_buffer(stream, out, decode::frames)
}
