//! Fuzz points: marks on the places where a decoder reads its bitstream.
//!
//! ```
//! use bitstomp_points::{checksum, point};
//!
//! fn decode(stream: &[u8]) -> Option<&[u8]> {
//!     let len = point!("block.len", *stream.first()?);
//!     let (body, trailer) = stream[1..].split_at_checked(len.into())?;
//!     let sum = body.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte));
//!     checksum!("block.sum", *trailer.first()?, sum).then_some(body)
//! }
//!
//! assert_eq!(decode(&[2, 3, 4, 7]), Some(&[3, 4][..]));
//! assert_eq!(decode(&[2, 3, 4, 8]), None);
//! ```
//!
//! In an ordinary build each macro is its bare expression, and this crate is `no_std` with no
//! dependency. Linking the `bitstomp` crate, usually as a dev-dependency, turns the points on. It
//! does so through the feature `on`, which a decoder never needs to name.

#![no_std]

#[cfg(feature = "on")]
extern crate std;

#[cfg(feature = "on")]
#[doc(hidden)]
pub mod __on;
#[cfg(not(feature = "on"))]
mod off;

/// Marks an integer read from the stream, and evaluates to it.
///
/// `point!("block.len", reader.u16()?)` takes its width from the type.
/// `point!("match.dist", reader.bits(n)?, bits = n)` marks a narrower field; `n` is a `u32`, and a
/// read of zero bits is no hit. Ordinary builds never evaluate `n`, so keep it free of side effects.
///
/// Under test the point may return any value of that width, so mark the raw read, before the code
/// that validates it. A point in an encoder changes what the encoder writes: that reaches fields
/// under an arithmetic coder, which own no bits of the stream.
#[macro_export]
macro_rules! point {
    ($name:expr, $value:expr $(,)?) => {
        $crate::__point!($name, $value, u32::MAX)
    };
    ($name:expr, $value:expr, bits = $bits:expr $(,)?) => {
        $crate::__point!($name, $value, $bits)
    };
}

/// Compares an integer stored in the stream with the one the decoder computed: true when equal.
///
/// The harness writes the computed value over the stored one after it changes a stream, so that
/// the change reaches the code behind the check. Any stored value that must equal a computed one
/// qualifies, such as a length in a trailer.
#[macro_export]
macro_rules! checksum {
    ($name:expr, $stored:expr, $computed:expr $(,)?) => {
        $crate::__checksum!($name, $stored, $computed)
    };
}

/// An optional hint that a read starts `bit_offset` bits into `bytes`, which is the decoder's
/// input or any part of it.
///
/// One line in the reader's lowest function is enough: a field starts at the first position given
/// since the point before it. With it, `explain` gives offsets at once for a stream of any size.
/// Ordinary builds evaluate neither argument. Give none for the reads of an arithmetic or ANS
/// decoder, whose symbols have no place of their own.
#[macro_export]
macro_rules! position {
    ($bytes:expr, $bit_offset:expr $(,)?) => {
        $crate::__position!($bytes, $bit_offset)
    };
}
