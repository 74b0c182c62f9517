//! A value that a point returns in place of the one it read.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Makes one hit return another value. It names the point, and counts hits of that name, so it
/// means the same after the code has moved.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Injection {
    pub point: String,
    pub nth: u64,
    pub value: u128,
}

impl fmt::Display for Injection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}[{}] = {}", self.point, self.nth, self.value)
    }
}
