//! The table-driven decoder.
//!
//! One resumable [`Machine`] serves buffers, growing vectors and streams. It takes each field or
//! match whole or not at all, so it can stop wherever input or room runs out.

mod bits;
mod careful;
mod dynamic;
mod entry;
#[allow(unsafe_code)]
mod hot;
mod machine;
mod pairs;
mod table;

pub(super) use bits::{Bits, Carry};
pub(crate) use hot::Dispatch;
pub(super) use machine::Machine;

use super::Corruption;
use crate::output::Output;
use crate::{Decoded, Error};

/// A vector starts at four times the input's length, within these bounds. The lower one leaves
/// room for the hot loop, and the upper one keeps memory in step with the real output.
const MIN_FIRST_BYTES: usize = 1 << 10;
const MAX_FIRST_BYTES: usize = 1 << 17;

/// Why the machine stopped short of the stream's end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    NeedInput,
    NeedRoom,
    Corrupt(Corruption),
}

impl From<Corruption> for Stop {
    fn from(corruption: Corruption) -> Self {
        Self::Corrupt(corruption)
    }
}

/// A buffer whose first `written_bytes` are the output that matches may reach.
pub(super) struct Window<'a> {
    pub(super) buffer: &'a mut [u8],
    pub(super) written_bytes: usize,
}

/// Appends the output of the stream at the start of `input`, and returns the stream's length.
pub(crate) fn inflate(
    input: &[u8],
    out: &mut Output,
    dispatch: Dispatch,
) -> Result<usize, Error<Corruption>> {
    let mut machine = Machine::new(dispatch);
    let mut bits = Bits::new(input, Carry::default());
    let first_bytes = input.len().saturating_mul(4).clamp(MIN_FIRST_BYTES, MAX_FIRST_BYTES);
    // The window starts here, which hides earlier streams from matches.
    let start = out.written().len();
    loop {
        let written_bytes = out.len_bytes() - start;
        let mut window = Window { buffer: &mut out.space()[start..], written_bytes };
        let status = machine.run(&mut bits, &mut window);
        let new_bytes = window.written_bytes - written_bytes;
        out.advance(new_bytes);
        match status {
            Ok(()) => return Ok(bits.release().0),
            Err(Stop::NeedRoom) => out.double_space(first_bytes)?,
            Err(Stop::NeedInput) => return Err(Error::Truncated),
            Err(Stop::Corrupt(corruption)) => return Err(Error::Corrupt(corruption)),
        }
    }
}

/// Like [`deflate::decode`](super::decode), without the instructions that it picks at run time, so
/// that the two can be compared on one machine.
pub fn inflate_portable(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    Output::collect(limit_bytes, |out| inflate(stream, out, Dispatch::Portable))
}
