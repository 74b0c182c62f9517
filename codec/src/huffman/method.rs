//! Each fast decoder by name, so that they can be checked and timed against each other.

use super::{Corruption, TAG, decode};
use crate::{Decoded, Error, entropy};

/// A way to decode. All give the same result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HuffmanMethod {
    /// Moffat and Turpin's search among left-justified codewords, which builds no large table.
    LeftJustified,
    /// One table look-up for each symbol, one stream after another.
    SingleTable,
    /// All four streams at once, up to three symbols to a look-up. `huffman::decode` uses it.
    Interleaved,
}

impl HuffmanMethod {
    /// Like `huffman::decode`, in this way.
    pub fn decode(self, stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
        let decode_body: entropy::fast::DecodeBody = match self {
            Self::LeftJustified => decode::left_justified,
            Self::SingleTable => decode::single_table,
            Self::Interleaved => decode::interleaved,
        };
        entropy::fast::decode(TAG, decode_body, stream, limit_bytes)
    }
}
