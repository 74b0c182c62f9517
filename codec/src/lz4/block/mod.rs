//! The LZ4 block format: sequences of literals and matches, with no header and no end mark.
//!
//! A block ends where its input does, so the decoders take exactly one block and consume all of it.

pub(super) mod decode;
pub(super) mod encode;
pub mod reference;

use super::Corruption;
use crate::{Decoded, Error, Extent, Level, output};

const MIN_MATCH_BYTES: usize = 4;
/// A half of the token with this value is followed by length bytes.
const NIBBLE_MAX: usize = 15;
/// A block with a match ends in at least this many literals.
const LAST_LITERALS_BYTES: usize = 5;
/// A match starts at least this far before the end of its block.
const LAST_MATCH_DISTANCE_BYTES: usize = 12;

/// Compresses `plain` into one block of at most [`bound`] bytes.
pub fn encode(plain: &[u8], level: Level) -> Vec<u8> {
    let mut stream = Vec::new();
    encode::Encoder::new(plain, level).write_block(0..plain.len(), &mut stream);
    stream
}

/// The longest block that [`encode()`] writes for an input of this length, at any level. Input with
/// no repeats reaches it. Saturates at `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    // A match saves at least one byte, and splitting the literals costs at most one length byte.
    plain_bytes.saturating_add(1 + encode::extra_len_bytes(plain_bytes))
}

/// Decodes a block. Memory use follows the output, not the limit.
///
/// # Errors
/// If the block is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    output::to_vec(stream, limit_bytes, decode::bare_block)
}

/// Decodes a block into `out`, which needs no room beyond the output.
///
/// # Errors
/// If the block is truncated or corrupt, or its output does not fit.
pub fn decode_into(stream: &[u8], out: &mut [u8]) -> Result<Extent, Error<Corruption>> {
    output::to_buffer(stream, out, decode::bare_block)
}
