//! The types that every format's functions take and return.

/// How hard an encoder works.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// The least time.
    Fast,
    /// A balance of time and size.
    #[default]
    Default,
    /// The smallest stream.
    Best,
}

/// Why a stream was rejected. `C` lists the ways in which one format can be corrupt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error<C> {
    /// The input ended inside the stream.
    #[error("truncated: the input ends inside the stream")]
    Truncated,
    /// The stream breaks a rule of the format.
    #[error("corrupt: {0}")]
    Corrupt(C),
    /// The output does not fit the caller's limit or buffer.
    #[error("over limit: the output exceeds {limit_bytes} bytes")]
    OverLimit {
        /// The limit, or the length of the buffer.
        limit_bytes: usize,
    },
}

/// A decoded stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// What the stream decodes to.
    pub bytes: Vec<u8>,
    /// How much of the input belongs to the stream.
    pub consumed_bytes: usize,
}

/// How much a decoder read, and how much it wrote into the caller's buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extent {
    /// How much of the input was used.
    pub consumed_bytes: usize,
    /// How much of the buffer holds output. The rest of it may have been overwritten.
    pub written_bytes: usize,
}
