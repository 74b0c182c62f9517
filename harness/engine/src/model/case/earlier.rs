//! An input that a process must have seen for a later one to fail.

use serde::{Deserialize, Serialize};

use crate::base::bytes::Bytes;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Earlier {
    /// With an encoder the input is plain data, and without one a stream.
    pub encoder: Option<String>,
    pub input: Bytes,
}
