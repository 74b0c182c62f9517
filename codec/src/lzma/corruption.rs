//! The rules that an LZMA stream can break.

/// A broken rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// The first byte spells no `lc`, `lp` and `pb`.
    #[error("undefined properties {byte}")]
    UndefinedProperties {
        /// The byte, which is above 224.
        byte: u8,
    },
    /// The range coder's first byte is not zero.
    #[error("range starts with {byte}, not zero")]
    RangeStart {
        /// The byte.
        byte: u8,
    },
    /// A match starts before the output does.
    #[error("match distance too far: {distance_bytes} with {history_bytes} bytes of history")]
    DistanceTooFar {
        /// The distance.
        distance_bytes: u32,
        /// The output so far.
        history_bytes: usize,
    },
    /// A match reaches farther than the header's dictionary size.
    #[error("match distance past the dictionary: {distance_bytes} with {dictionary_bytes}")]
    DistancePastDictionary {
        /// The distance.
        distance_bytes: u32,
        /// The header's size, or 4,096 if that is more.
        dictionary_bytes: u32,
    },
    /// A literal or a match lies past the header's size.
    #[error("output past the stated size of {size_bytes} bytes")]
    PastSize {
        /// The header's size.
        size_bytes: u64,
    },
    /// The end marker comes before the header's size is reached.
    #[error("early end marker: after {len_bytes} of {size_bytes} bytes")]
    EarlyMarker {
        /// The output so far.
        len_bytes: usize,
        /// The header's size.
        size_bytes: u64,
    },
    /// The range coder's code is not zero after the end marker.
    #[error("range ends with code {code}, not zero")]
    RangeEnd {
        /// The code.
        code: u32,
    },
    /// Bytes follow the stream.
    #[error("trailing bytes: {len_bytes}")]
    TrailingBytes {
        /// How many there are.
        len_bytes: usize,
    },
}

impl From<Corruption> for crate::Error<Corruption> {
    fn from(corruption: Corruption) -> Self {
        Self::Corrupt(corruption)
    }
}
