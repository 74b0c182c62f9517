//! The rules that a stream of one of the entropy coders can break.

/// A broken rule of `huffman`, `fse`, `rans` or `range`, which share their container.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// The stream does not start with this format's letter.
    #[error("wrong format tag {tag}")]
    WrongTag {
        /// The first byte.
        tag: u8,
    },
    /// The version is not 1.
    #[error("unsupported version {version}")]
    UnsupportedVersion {
        /// The second byte.
        version: u8,
    },
    /// A block's kind is above 3.
    #[error("reserved block kind {kind}")]
    ReservedBlockKind {
        /// The block's first byte.
        kind: u8,
    },
    /// A block is empty, or decodes to more than 128 KiB.
    #[error("block length out of range: {len_bytes}")]
    BlockLength {
        /// The block's length field.
        len_bytes: usize,
    },
    /// The stream does not match its checksum.
    #[error("checksum mismatch: stored {stored}, computed {computed}")]
    Checksum {
        /// The value in the stream.
        stored: u32,
        /// The value for the bytes before it.
        computed: u32,
    },
    /// Bytes follow the checksum.
    #[error("trailing bytes after the checksum: {len_bytes}")]
    TrailingBytes {
        /// How many there are.
        len_bytes: usize,
    },
    /// A block's body is all there, but ends before a field or a symbol does.
    #[error("body ends too soon")]
    #[non_exhaustive]
    ShortBody,
    /// Coded data goes on after its last symbol.
    #[error("body goes on after its last symbol")]
    #[non_exhaustive]
    LongBody,
    /// The bits that fill a byte are not as the format says.
    #[error("wrong padding")]
    #[non_exhaustive]
    Padding,
    /// A number in a table has more than 15 bits.
    #[error("number in a table too long")]
    LongNumber,
    /// A code length is not 1 to 11.
    #[error("code length out of range: {len_bits}")]
    CodeLength {
        /// The length.
        len_bits: i32,
    },
    /// The size of a table is not 2^5 to 2^12.
    #[error("table log out of range: {log}")]
    TableLog {
        /// The exponent.
        log: u8,
    },
    /// The entries of a table add up to more than the whole.
    #[error("table overfull at symbol {symbol}")]
    OverfullTable {
        /// The first symbol that does not fit.
        symbol: u8,
    },
    /// The entries of all 256 symbols add up to less than the whole.
    #[error("table incomplete after the last symbol")]
    #[non_exhaustive]
    IncompleteTable,
    /// A rANS state starts below 2^16.
    #[error("first state too small: {state}")]
    FirstState {
        /// The state.
        state: u32,
    },
    /// After the last symbol, the coder is not in the state that ends a block.
    #[error("wrong last state")]
    #[non_exhaustive]
    LastState,
    /// The range coder's model is above 2.
    #[error("reserved model {model}")]
    ReservedModel {
        /// The body's first byte.
        model: u8,
    },
    /// A rate of the binary model is zero.
    #[error("zero adaptation rate in {rates}")]
    ZeroRate {
        /// The byte that holds both rates.
        rates: u8,
    },
    /// The range coder's value lies in the part of the range that no symbol has.
    #[error("value belongs to no symbol")]
    #[non_exhaustive]
    UnassignedValue,
}

impl From<Corruption> for crate::Error<Corruption> {
    fn from(corruption: Corruption) -> Self {
        Self::Corrupt(corruption)
    }
}
