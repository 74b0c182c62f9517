//! SHA-256, which names inputs and expected outputs.

use std::fmt;

use serde::{Deserialize, Serialize};
use sha2::Digest as _;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Digest([u8; 32]);

impl Digest {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(sha2::Sha256::digest(bytes).into())
    }

    /// Finds the hash in a line that `sha256sum` or its kin wrote, or that holds nothing else.
    pub(crate) fn find_in(text: &str) -> Option<Self> {
        let mut bytes = [0; 32];
        text.split(|c: char| !c.is_ascii_alphanumeric())
            .any(|word| hex::decode_to_slice(word, &mut bytes).is_ok())
            .then_some(Self(bytes))
    }

    /// Enough of the hash for a file name.
    pub(crate) fn short(&self) -> String {
        hex::encode(&self.0[..6])
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}
