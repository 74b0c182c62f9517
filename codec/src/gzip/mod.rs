//! gzip (RFC 1952): one or more members, each DEFLATE between a header and a CRC-32.
//!
//! ```
//! use bitstomp_codec::{Level, gzip};
//!
//! let file = [gzip::encode(b"to be", Level::Fast), gzip::encode(b" or not", Level::Best)].concat();
//! assert_eq!(gzip::decode(&file, 1024)?.bytes, b"to be or not");
//! # Ok::<(), bitstomp_codec::Error<gzip::Corruption>>(())
//! ```
//!
//! The members must fill the input. Ignoring what follows one would turn a damaged second header
//! into silently missing output.

mod fast;
pub mod reference;

use crate::output::Output;
use crate::{Decoded, Error, Extent, Level, deflate};

/// A header with no optional field, and the trailer.
const WRAPPER_BYTES: usize = 10 + 8;

/// The rule that a gzip file breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// The input does not start with the bytes 31 and 139.
    #[error("wrong magic byte {found}")]
    Magic {
        /// The first byte that differs.
        found: u8,
    },
    /// The compression method is not 8, DEFLATE.
    #[error("unknown compression method {method}")]
    Method {
        /// The CM field.
        method: u8,
    },
    /// One of the three highest flags is set.
    #[error("reserved header flags in {flags}")]
    ReservedFlags {
        /// The FLG field.
        flags: u8,
    },
    /// The header's CRC is not the stored one.
    #[error("header CRC mismatch: stored {stored}, computed {computed}")]
    HeaderCrc {
        /// The value in the header.
        stored: u16,
        /// The low half of the CRC-32 of the header before it.
        computed: u16,
    },
    /// The compressed data is corrupt.
    #[error(transparent)]
    Deflate(#[from] deflate::Corruption),
    /// A member's CRC-32 is not the stored one.
    #[error("CRC-32 mismatch: stored {stored}, computed {computed}")]
    Crc32 {
        /// The value in the trailer.
        stored: u32,
        /// The value for the member's output.
        computed: u32,
    },
    /// A member's size is not the stored one.
    #[error("size mismatch: stored {stored}, computed {computed}")]
    Size {
        /// The ISIZE field.
        stored: u32,
        /// The length of the member's output, modulo 2^32.
        computed: u32,
    },
    /// What follows a member does not start like one.
    #[error("trailing bytes at offset {offset_bytes}")]
    TrailingBytes {
        /// Where the last member ends. The input up to here is a valid file.
        offset_bytes: usize,
    },
}

/// Compresses `plain` into one member of at most [`bound`] bytes, with no name and no time.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    const UNKNOWN_SYSTEM: u8 = 255;
    let extra_flags = match level {
        Level::Fast => 4,
        Level::Default => 0,
        Level::Best => 2,
    };
    let header = vec![0x1f, 0x8b, 8, 0, 0, 0, 0, 0, extra_flags, UNKNOWN_SYSTEM];
    let mut stream = deflate::encode::append(header, plain, level);
    stream.extend(crc32fast::hash(plain).to_le_bytes());
    stream.extend((plain.len() as u32).to_le_bytes());
    stream
}

/// The longest file that [`encode`] writes for an input of this length, at any level.
/// Saturates at `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    deflate::bound(plain_bytes).saturating_add(WRAPPER_BYTES)
}

/// Decodes every member of a file. Memory use follows the output, not the limit or a stored size.
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    Output::collect(limit_bytes, |output| fast::decode(stream, output))
}

/// Decodes every member of a file into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the stream is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    Output::fill(out, |output| fast::decode(stream, output))
}
