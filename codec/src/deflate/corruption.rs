//! The rules that a DEFLATE stream can break.

use std::fmt;

use crate::Error;

/// The rule that a DEFLATE stream breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// A block has type 3.
    #[error("reserved block type")]
    ReservedBlockType,
    /// A stored block's NLEN is not the complement of its LEN.
    #[error("stored length mismatch: LEN is {len} and NLEN is {nlen}")]
    StoredLength {
        /// The LEN field.
        len: u16,
        /// The NLEN field.
        nlen: u16,
    },
    /// A block declares more than 286 literal/length codes or more than 30 distance codes.
    #[error("too many {alphabet} codes: {count}")]
    TooManyCodes {
        /// The alphabet.
        alphabet: Alphabet,
        /// How many codes the block declares.
        count: usize,
    },
    /// The code lengths ask for more codewords than exist.
    #[error("oversubscribed {0} code")]
    OversubscribedCode(Alphabet),
    /// The code lengths leave codewords unused. A lone one-bit literal/length or distance codeword
    /// is allowed, and so is a block with no distance codeword.
    #[error("incomplete {0} code")]
    IncompleteCode(Alphabet),
    /// The code lengths start with a repeat of the previous one.
    #[error("repeat with no previous code length")]
    RepeatAtStart,
    /// A run of code lengths passes the declared count.
    #[error("overlong run of code lengths: {run} with {left} left")]
    OverlongRun {
        /// The length of the run.
        run: usize,
        /// How many code lengths were still to come.
        left: usize,
    },
    /// The end-of-block symbol has no codeword.
    #[error("missing end-of-block code")]
    MissingEndCode,
    /// The data uses a codeword that an empty or one-symbol code leaves unassigned.
    #[error("unassigned {0} codeword")]
    UnassignedCodeword(Alphabet),
    /// The data uses literal/length symbol 286 or 287, or distance symbol 30 or 31.
    #[error("reserved {alphabet} symbol {symbol}")]
    ReservedSymbol {
        /// The alphabet.
        alphabet: Alphabet,
        /// The symbol.
        symbol: u16,
    },
    /// A match starts before the output does.
    #[error("distance too far back: {distance_bytes} after {written_bytes} bytes of output")]
    DistanceTooFar {
        /// The match's distance.
        distance_bytes: usize,
        /// How much output precedes the match.
        written_bytes: usize,
    },
}

/// One of the three sets of symbols that have a prefix code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// The symbols that spell the other two codes.
    CodeLength,
    /// Literals, the end of a block, and match lengths.
    LiteralLength,
    /// Match distances.
    Distance,
}

impl fmt::Display for Alphabet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::CodeLength => "code-length",
            Self::LiteralLength => "literal/length",
            Self::Distance => "distance",
        })
    }
}

/// Turns an error of the DEFLATE data into one of the format that wraps it.
pub(crate) fn nest<C: From<Corruption>>(error: Error<Corruption>) -> Error<C> {
    match error {
        Error::Truncated => Error::Truncated,
        Error::Corrupt(corruption) => Error::Corrupt(corruption.into()),
        Error::OverLimit { limit_bytes } => Error::OverLimit { limit_bytes },
    }
}
