//! zlib (RFC 1950): DEFLATE between a two-byte header and an Adler-32.
//!
//! ```
//! use bitstomp_codec::{Level, zlib};
//!
//! let stream = zlib::encode(b"to be or not to be", Level::Default);
//! assert_eq!(zlib::decode(&stream, 1024)?.bytes, b"to be or not to be");
//! # Ok::<(), bitstomp_codec::Error<zlib::Corruption>>(())
//! ```
//!
//! The decoders leave bytes after the Adler-32 alone, and report how much they consumed. Matches
//! may reach 32 KiB back whatever window the header declares.

mod fast;
pub mod reference;

use crate::output::Output;
use crate::{Decoded, Error, Extent, Level, deflate};

/// The header and the trailer.
const WRAPPER_BYTES: usize = 2 + 4;

/// The rule that a zlib stream breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// The first two bytes, high byte first, are not a multiple of 31.
    #[error("header check fails: {header} is no multiple of 31")]
    HeaderCheck {
        /// The two bytes.
        header: u16,
    },
    /// The compression method is not 8, DEFLATE.
    #[error("unknown compression method {method}")]
    Method {
        /// The CM field.
        method: u8,
    },
    /// The header declares a window of more than 32 KiB.
    #[error("oversized window of {window_bytes} bytes")]
    Window {
        /// The declared size.
        window_bytes: u32,
    },
    /// The stream needs a preset dictionary, and these decoders have none.
    #[error("preset dictionary required")]
    #[non_exhaustive]
    PresetDictionary,
    /// The compressed data is corrupt.
    #[error(transparent)]
    Deflate(#[from] deflate::Corruption),
    /// The output's Adler-32 is not the stored one.
    #[error("Adler-32 mismatch: stored {stored}, computed {computed}")]
    Adler32 {
        /// The value in the trailer.
        stored: u32,
        /// The value for the output.
        computed: u32,
    },
}

/// Compresses `plain` into at most [`bound`] bytes.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    // DEFLATE with a 32 KiB window; then the level, and the bits that make a multiple of 31.
    let header = match level {
        Level::Fast => [0x78, 0x5e],
        Level::Default => [0x78, 0x9c],
        Level::Best => [0x78, 0xda],
    };
    let mut stream = deflate::encode::append(header.to_vec(), plain, level);
    stream.extend(simd_adler32::adler32(&plain).to_be_bytes());
    stream
}

/// The longest stream that [`encode`] writes for an input of this length, at any level.
/// Saturates at `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    deflate::bound(plain_bytes).saturating_add(WRAPPER_BYTES)
}

/// Decodes a stream, and leaves what follows it. Memory use follows the output, not the limit.
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    Output::collect(limit_bytes, |output| fast::decode(stream, output))
}

/// Decodes a stream into `out`, which needs no room beyond the output, and leaves what follows it.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    Output::fill(out, |output| fast::decode(stream, output))
}
