//! How a call ended.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::failure::Failure;
use super::target::Decoded;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Outcome<T = Decoded> {
    Accepted(T),
    Rejected(String),
    Failed(Failure),
    /// The call was not made, or was cut short, because the job is ending.
    Skipped,
}

impl<T> Outcome<T> {
    pub(crate) fn and_then<U>(self, next: impl FnOnce(T) -> Outcome<U>) -> Outcome<U> {
        match self {
            Self::Accepted(output) => next(output),
            Self::Rejected(error) => Outcome::Rejected(error),
            Self::Failed(failure) => Outcome::Failed(failure),
            Self::Skipped => Outcome::Skipped,
        }
    }

    pub(crate) fn map<U>(self, change: impl FnOnce(T) -> U) -> Outcome<U> {
        self.and_then(|output| Outcome::Accepted(change(output)))
    }

    pub(crate) fn accepted(self) -> Option<T> {
        if let Self::Accepted(output) = self { Some(output) } else { None }
    }
}

impl<T> From<Result<T, String>> for Outcome<T> {
    fn from(result: Result<T, String>) -> Self {
        result.map_or_else(Self::Rejected, Self::Accepted)
    }
}

/// Tells whether a search still meets new outcomes: an accepted stream's order of magnitude, in and
/// out, or a rejected one's error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct OutcomeClass(u16);

impl OutcomeClass {
    pub(crate) fn number(self) -> u64 {
        self.0.into()
    }

    pub(crate) fn of(stream: &[u8], outcome: &Outcome) -> Option<Self> {
        let magnitude = |bytes: &[u8]| (bytes.len() + 1).ilog2() as u16;
        match outcome {
            Outcome::Accepted(decoded) => {
                Some(Self(magnitude(stream) << 6 | magnitude(&decoded.bytes)))
            }
            Outcome::Rejected(error) => {
                // The words before the first value, which would make every message new.
                let value_at = error.bytes().position(|byte| byte.is_ascii_digit());
                let words = value_at.map_or(&**error, |at| {
                    error[..at].trim_end_matches(|c: char| c.is_ascii_hexdigit())
                });
                Some(Self(xxh3_64(words.as_bytes()) as u16))
            }
            Outcome::Failed(_) | Outcome::Skipped => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_differ_by_their_words_and_outputs_by_their_magnitude() {
        let of_error = |error: &str| OutcomeClass::of(b"", &Outcome::Rejected(error.into()));
        assert_eq!(of_error("wrong sum ab12, not 7"), of_error("wrong sum 0f00, not 9"));
        assert_ne!(of_error("wrong sum 1"), of_error("wrong size 1"));
        let of_len = |len| OutcomeClass::of(b"", &Outcome::Accepted(vec![0; len].into()));
        assert_eq!(of_len(300), of_len(500));
        assert_ne!(of_len(300), of_len(600));
    }
}
