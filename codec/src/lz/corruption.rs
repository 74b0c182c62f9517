//! The rules that a stream in one of our own LZ formats can break.

/// A broken rule of `lznib`, `lzh`, `rolz` or `patch`. No format has every rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// The stream does not start with the format's three letters.
    #[error("unknown magic number {magic}")]
    UnknownMagic {
        /// The first three bytes, little-endian.
        magic: u32,
    },
    /// The stream is of a version that this release does not know.
    #[error("unsupported version {version}; a later release may read it")]
    UnsupportedVersion {
        /// The fourth byte.
        version: u8,
    },
    /// A number goes on past nine bytes.
    #[error("number longer than 9 bytes")]
    LongNumber,
    /// A field has a value that the format does not allow.
    #[error("{field} out of range: {value}")]
    #[non_exhaustive]
    OutOfRange {
        /// The name of the field's point.
        field: &'static str,
        /// Its value.
        value: u64,
    },
    /// The header's checksum is wrong.
    #[error("header checksum mismatch: stored {stored}, computed {computed}")]
    HeaderChecksum {
        /// The value in the stream.
        stored: u32,
        /// The value for the bytes before it.
        computed: u32,
    },
    /// A match starts before the first byte that it may refer to.
    #[error("match distance too far: {distance_bytes} with {history_bytes} bytes of history")]
    DistanceTooFar {
        /// The distance.
        distance_bytes: u64,
        /// How far back a match may reach here.
        history_bytes: usize,
    },
    /// A shift takes a distance below one.
    #[error("match distance shifted below one")]
    #[non_exhaustive]
    DistanceBelowOne,
    /// A match names a position that its context does not hold.
    #[error("match index too high: {index} with {count} positions")]
    IndexTooHigh {
        /// The index, from zero.
        index: u32,
        /// How many positions the context holds.
        count: usize,
    },
    /// Literals or a match run past the stated size.
    #[error("output past the stated size")]
    #[non_exhaustive]
    PastSize,
    /// A match ends less than 16 bytes before the end of its chunk.
    #[error("match in the end margin")]
    #[non_exhaustive]
    MatchInMargin,
    /// The stream uses more or fewer literals than it holds.
    #[error("literal count mismatch")]
    #[non_exhaustive]
    LiteralCount,
    /// Code lengths do not make a complete prefix code.
    #[error("code not complete")]
    #[non_exhaustive]
    CodeNotComplete,
    /// The bits of a lane do not end in its last byte.
    #[error("lane length mismatch")]
    #[non_exhaustive]
    LaneLength,
    /// The range coder's code is not zero after the last token.
    #[error("range ends with code {code}, not zero")]
    RangeEnd {
        /// The code.
        code: u32,
    },
    /// The patch was made against another base.
    #[error(
        "wrong base: the patch needs {wanted_bytes} bytes with CRC-32 {wanted_crc:08x}, \
         and this base has {given_bytes} bytes with CRC-32 {given_crc:08x}"
    )]
    WrongBase {
        /// The length of the base that it was made against.
        wanted_bytes: u64,
        /// That base's checksum.
        wanted_crc: u32,
        /// The length of the base given.
        given_bytes: usize,
        /// Its checksum.
        given_crc: u32,
    },
    /// The output's checksum is wrong.
    #[error("content checksum mismatch: stored {stored}, computed {computed}")]
    ContentChecksum {
        /// The value in the stream.
        stored: u32,
        /// The value for the output.
        computed: u32,
    },
    /// Bytes follow the stream.
    #[error("trailing bytes: {len_bytes}")]
    TrailingBytes {
        /// How many there are.
        len_bytes: usize,
    },
}

impl From<Corruption> for super::Error {
    fn from(corruption: Corruption) -> Self {
        Self::Corrupt(corruption)
    }
}
