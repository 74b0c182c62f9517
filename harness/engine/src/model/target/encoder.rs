//! The shapes of encoder that the harness can call.

use serde::{Deserialize, Serialize};

use super::decoder::Context;

/// An index into a target's encoders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct EncoderId(pub usize);

pub(crate) struct Encoder {
    pub name: String,
    pub shape: EncoderShape,
}

type OwnedFn = dyn Fn(&[u8], &Context) -> Result<Vec<u8>, String>;
type BufferFn = dyn Fn(&[u8], &mut [u8]) -> Result<usize, String>;

pub(crate) enum EncoderShape {
    Owned(Box<OwnedFn>),
    Buffer(Box<BufferFn>),
}

/// The claim that `encoder` writes no longer a stream than `rival` does.
pub(crate) struct SizeClaim {
    pub encoder: String,
    pub rival: String,
    /// From the length of the rival's stream.
    pub tolerance_bytes: Box<dyn Fn(usize) -> usize>,
}
