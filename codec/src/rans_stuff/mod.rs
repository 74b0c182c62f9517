//! Byte stuffing by rANS, after the essay "Optimal overhead byte stuffing": it keeps 0xFF out of
//! the stream by respelling the input in base 255, for under 0.071% and 14 bytes.
//!
//! ```
//! use bitstomp_codec::rans_stuff;
//!
//! let stream = rans_stuff::encode(&[0xFF; 1000]);
//! assert!(stream.len() <= 1014 && !stream.contains(&0xFF));
//! assert_eq!(rans_stuff::decode(&stream, 1 << 20)?.bytes, [0xFF; 1000]);
//! # Ok::<(), bitstomp_codec::Error<rans_stuff::Corruption>>(())
//! ```

mod decode;
mod encode;
pub mod reference;

pub use decode::{decode, decode_into};
pub use encode::{bound, encode};

const VERSION: u8 = 1;
/// The state takes in words of three bytes, and gives out groups of three digits.
const WORD_BYTES: usize = 3;
const WORD_BITS: u32 = 24;
const GROUP: u64 = 255 * 255 * 255;
/// Between words, the state is at least this, and less than `GROUP` times this.
const FLOOR: u64 = 1 << 40;
const STATE_GROUPS: usize = 3;
/// Of the CRC-32, the bits that are kept: no byte of them is 0xFF.
const CHECKSUM_MASK: u32 = 0x7F7F_7F7F;

/// A broken rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// The stream holds 0xFF.
    #[error("reserved byte at offset {offset_bytes}")]
    ReservedByte {
        /// Where the first one is.
        offset_bytes: usize,
    },
    /// The version is not 1.
    #[error("unsupported version {version}")]
    UnsupportedVersion {
        /// The first byte.
        version: u8,
    },
    /// The state starts below 2^40, or at 255^3 times that or above.
    #[error("first state out of range")]
    #[non_exhaustive]
    FirstState,
    /// The state that is left at the end spells no last bytes.
    #[error("wrong last state {state}")]
    LastState {
        /// The state.
        state: u64,
    },
    /// The stream does not match its checksum.
    #[error("checksum mismatch: stored {stored}, computed {computed}")]
    Checksum {
        /// The value in the stream.
        stored: u32,
        /// The value for the bytes before it.
        computed: u32,
    },
}

impl From<Corruption> for crate::Error<Corruption> {
    fn from(corruption: Corruption) -> Self {
        Self::Corrupt(corruption)
    }
}
