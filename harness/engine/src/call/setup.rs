//! The circumstances of one call, none of which may change its result.

use std::fmt;

use crate::base::os::Side;

/// The most that a streaming decoder is given at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pieces {
    pub input_bytes: Option<usize>,
    pub output_bytes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Setup<'a> {
    /// Which end of each buffer touches a guard page.
    pub input_side: Side,
    pub output_side: Side,
    /// The room for output, if less than the budget.
    pub room_bytes: Option<usize>,
    pub prefill: u8,
    pub pieces: Option<Pieces>,
    /// A stream that a reusable decoder is given first.
    pub earlier_stream: Option<&'a [u8]>,
}

impl Setup<'_> {
    /// With ample room, only the start of the output can be overrun.
    pub(crate) const PLAIN: Self = Self {
        input_side: Side::End,
        output_side: Side::Start,
        room_bytes: None,
        prefill: 0xa5,
        pieces: None,
        earlier_stream: None,
    };
}

impl fmt::Display for Setup<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(earlier_stream) = self.earlier_stream {
            return write!(f, "when reused after a stream of {} bytes", earlier_stream.len());
        }
        match self.room_bytes {
            Some(room_bytes) => {
                write!(f, "with room for {room_bytes} bytes, prefilled with {:02x}", self.prefill)?
            }
            None => write!(f, "when run again with memory prefilled with {:02x}", self.prefill)?,
        }
        match self.pieces {
            Some(Pieces { input_bytes: Some(input), output_bytes }) => {
                write!(f, ", in pieces of {input} in and {output_bytes} out")
            }
            Some(Pieces { input_bytes: None, output_bytes }) => {
                write!(f, ", in pieces of {output_bytes} out")
            }
            None => Ok(()),
        }
    }
}
