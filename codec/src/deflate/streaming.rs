//! Inflate with input and output in pieces.

use std::fmt;

use super::Corruption;
use super::fast::{Bits, Carry, Dispatch, Machine, Stop, Window};
use crate::Error;

/// The farthest that a match reaches.
const HISTORY_BYTES: usize = 1 << 15;
/// The buffer doubles from the first size to the last, so a short stream pays for little.
const MIN_BUFFER_BYTES: usize = 1 << 10;
const MAX_BUFFER_BYTES: usize = 4 * HISTORY_BYTES;

/// A decoder of raw DEFLATE that takes input and gives output in pieces of any size.
///
/// It holds at most 128 KiB of output, whatever the stream's length.
///
/// ```
/// use bitstomp_codec::{Level, deflate};
///
/// let stream = deflate::encode(b"piece by piece", Level::Fast);
/// let (mut inflater, mut input) = (deflate::Inflater::new(), &stream[..]);
/// let (mut piece, mut plain) = ([0; 4], Vec::new());
/// loop {
///     let progress = inflater.step(input, &mut piece)?;
///     input = &input[progress.consumed_bytes..];
///     plain.extend_from_slice(&piece[..progress.written_bytes]);
///     if progress.is_done {
///         break;
///     }
///     assert!(progress.consumed_bytes + progress.written_bytes > 0, "truncated");
/// }
/// assert_eq!(plain, b"piece by piece");
/// # Ok::<(), bitstomp_codec::Error<deflate::Corruption>>(())
/// ```
#[derive(Clone)]
pub struct Inflater {
    machine: Box<Machine>,
    carry: Carry,
    /// What the machine last returned.
    status: Result<(), Stop>,
    /// History up to `delivered_bytes`, then output that waits for room, up to `decoded_bytes`.
    buffer: Vec<u8>,
    delivered_bytes: usize,
    decoded_bytes: usize,
}

/// What one call of [`Inflater::step`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How much of the input was used. It never includes a byte after the stream's end.
    pub consumed_bytes: usize,
    /// How much output was written.
    pub written_bytes: usize,
    /// Whether the stream has ended and all of its output is written.
    pub is_done: bool,
}

impl Inflater {
    /// A decoder at the start of a stream.
    pub fn new() -> Self {
        Self {
            machine: Box::new(Machine::new(Dispatch::Detect)),
            carry: Carry::default(),
            status: Err(Stop::NeedInput),
            buffer: Vec::new(),
            delivered_bytes: 0,
            decoded_bytes: 0,
        }
    }

    /// Returns to the start of a stream from any state, and keeps the memory.
    pub fn reset(&mut self) {
        self.machine.reset();
        self.carry = Carry::default();
        self.status = Err(Stop::NeedInput);
        self.delivered_bytes = 0;
        self.decoded_bytes = 0;
    }

    /// Decodes as far as `input` and the room in `out` allow. Pass what it did not consume again.
    ///
    /// If a step has room but makes no progress, it needs more input; when there is none, the
    /// stream is truncated. Finishing takes no room once all output is written.
    ///
    /// # Errors
    /// Only [`Error::Corrupt`]. It comes after all the output that precedes the corruption, and
    /// repeats until [`reset`](Self::reset).
    pub fn step(&mut self, input: &[u8], out: &mut [u8]) -> Result<Progress, Error<Corruption>> {
        let (mut consumed_bytes, mut written_bytes) = (0, self.deliver(out));
        while self.is_drained() {
            match self.status {
                Err(Stop::NeedRoom) => self.make_room(),
                Err(Stop::NeedInput) if consumed_bytes < input.len() => {}
                Err(Stop::Corrupt(corruption)) if written_bytes == 0 => {
                    return Err(Error::Corrupt(corruption));
                }
                _ => break,
            }
            consumed_bytes += self.decode(&input[consumed_bytes..]);
            written_bytes += self.deliver(&mut out[written_bytes..]);
        }
        let is_done = self.status.is_ok() && self.is_drained();
        Ok(Progress { consumed_bytes, written_bytes, is_done })
    }

    fn is_drained(&self) -> bool {
        self.delivered_bytes == self.decoded_bytes
    }

    /// Returns how much it wrote.
    fn deliver(&mut self, out: &mut [u8]) -> usize {
        let len = out.len().min(self.decoded_bytes - self.delivered_bytes);
        out[..len].copy_from_slice(&self.buffer[self.delivered_bytes..][..len]);
        self.delivered_bytes += len;
        len
    }

    /// Returns how much it consumed.
    fn decode(&mut self, input: &[u8]) -> usize {
        let mut bits = Bits::new(input, self.carry);
        let mut window = Window { buffer: &mut self.buffer, written_bytes: self.decoded_bytes };
        self.status = self.machine.run(&mut bits, &mut window);
        self.decoded_bytes = window.written_bytes;
        let (consumed_bytes, carry) =
            if self.status == Err(Stop::NeedInput) { bits.hold() } else { bits.release() };
        self.carry = carry;
        consumed_bytes
    }

    /// The buffer is drained, and less than a match from full.
    fn make_room(&mut self) {
        if self.buffer.len() < MAX_BUFFER_BYTES {
            self.buffer.resize((2 * self.buffer.len()).max(MIN_BUFFER_BYTES), 0);
        } else {
            self.buffer.copy_within(self.decoded_bytes - HISTORY_BYTES..self.decoded_bytes, 0);
            self.delivered_bytes = HISTORY_BYTES;
            self.decoded_bytes = HISTORY_BYTES;
        }
    }
}

impl Default for Inflater {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Inflater {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Inflater").finish_non_exhaustive()
    }
}
