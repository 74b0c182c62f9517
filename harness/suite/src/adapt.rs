//! Turns the codec crate's functions into the harness's encoders and decoders.

use std::fmt::Display;

use bitstomp::{Decoded, Decoder, Target, Written};
use bitstomp_codec::{self as codec, Level};

pub(crate) const LEVELS: [(&str, Level); 3] =
    [("fast", Level::Fast), ("default", Level::Default), ("best", Level::Best)];
/// The most output that a leniency decodes to tell whether it applies.
pub(crate) const PREDICATE_LIMIT_BYTES: usize = 64 << 20;
/// The most that a decoder reserves before it has any output.
const MAX_FIRST_CAPACITY_BYTES: usize = 128 << 10;

/// A target with one encoder per level.
pub(crate) fn encoding(name: &str, encode: fn(&[u8], Level) -> Vec<u8>) -> Target {
    LEVELS.into_iter().fold(Target::new(name), |target, (name, level)| {
        target.encoder(name, move |plain| encode(plain, level))
    })
}

pub(crate) fn limited<E: Display>(
    name: &str,
    decode: impl Fn(&[u8], usize) -> Result<codec::Decoded, E> + 'static,
) -> Decoder {
    Decoder::with_context(name, move |stream, context| {
        decode(stream, context.output_limit()).map(|decoded| result(decoded, stream))
    })
}

pub(crate) fn result(decoded: codec::Decoded, stream: &[u8]) -> Decoded {
    check_capacity(&decoded.bytes, stream);
    Decoded::new(decoded.bytes, decoded.consumed_bytes)
}

/// The codecs promise that memory follows the data and not the limit. The heap budget cannot tell,
/// since it has room for the limit.
fn check_capacity(plain: &Vec<u8>, stream: &[u8]) {
    let (held_bytes, used_bytes) = (plain.capacity(), plain.len());
    let max_bytes = 2 * used_bytes.max(stream.len()) + MAX_FIRST_CAPACITY_BYTES;
    assert!(held_bytes <= max_bytes, "{held_bytes} bytes are held for an output of {used_bytes}");
}

pub(crate) fn buffered<E: Display>(
    name: &str,
    decode: impl Fn(&[u8], &mut [u8]) -> Result<codec::Extent, E> + 'static,
) -> Decoder {
    Decoder::buffer(name, move |stream, out| {
        decode(stream, out).map(|extent| Written::new(extent.written_bytes, extent.consumed_bytes))
    })
}

/// How much a better level may lose to a worse one. It works from estimated prices, and its search
/// has a depth limit, which a long run can use up before the match that a single probe finds.
pub(crate) fn tolerance_bytes(rival_bytes: usize) -> usize {
    rival_bytes / 50 + 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "bytes are held for an output of 0")]
    fn a_vector_as_large_as_the_limit_is_caught() {
        check_capacity(&Vec::with_capacity(16 << 20), b"stream");
    }
}
