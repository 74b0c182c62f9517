//! Consistent Overhead Byte Stuffing (Cheshire and Baker), which keeps zero out of the stream.
//!
//! A stream is one packet, without the zero that delimits it on a wire.
//!
//! ```
//! use bitstomp_codec::cobs;
//!
//! let stream = cobs::encode(&[0x11, 0x22, 0x00, 0x33]);
//! assert_eq!(stream, [0x03, 0x11, 0x22, 0x02, 0x33]);
//! assert_eq!(cobs::decode(&stream, 1 << 20)?.bytes, [0x11, 0x22, 0x00, 0x33]);
//! # Ok::<(), bitstomp_codec::Error<cobs::Corruption>>(())
//! ```

mod decode;
mod encode;
pub mod reference;

pub use decode::{decode, decode_into};
pub use encode::{bound, encode};

/// A group of this many bytes, alone, has no zero after it.
const FULL_GROUP_BYTES: usize = 254;

/// A broken rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// The stream holds a zero.
    #[error("zero byte at offset {offset_bytes}")]
    ZeroByte {
        /// Where the first one is.
        offset_bytes: usize,
    },
}
