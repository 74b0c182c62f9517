//! Driving a streaming decoder piece by piece.

use super::arena::Arena;
use super::setup::{Pieces, Setup};
use crate::base::os::Side;
use crate::model::failure::{Buffer, Failure};
use crate::model::outcome::Outcome;
use crate::model::target::{Decoded, Decoder, Feed, StepFn};

const WHOLE: Pieces = Pieces { input_bytes: None, output_bytes: 1 << 14 };

pub(super) struct StreamDriver<'a> {
    pub decoder: &'a Decoder,
    pub setup: &'a Setup<'a>,
    pub input: &'a mut Arena,
    pub output: &'a mut Arena,
    pub limit_bytes: usize,
}

impl StreamDriver<'_> {
    pub(super) fn run(self, step: &mut StepFn, stream: &[u8]) -> Result<Outcome, Failure> {
        let Self { decoder, setup, input, output, limit_bytes } = self;
        let pieces = setup.pieces.unwrap_or(WHOLE);
        let piece_bytes = pieces.input_bytes.unwrap_or(stream.len());
        let room_bytes = setup.room_bytes.unwrap_or(limit_bytes);
        let mut source = match pieces.input_bytes {
            None => Source::Whole(input.place_copy(
                stream,
                decoder.input_slack_bytes,
                setup.input_side,
                setup.prefill,
            )),
            Some(_) => Source::Pieces(input),
        };
        let (mut bytes, mut consumed, mut offered) = (Vec::new(), 0, piece_bytes.min(stream.len()));
        // The room that the last step had, and how much of it that step wrote.
        let mut earlier = None;
        loop {
            let piece = match &mut source {
                Source::Whole(whole) => &whole[consumed..],
                Source::Pieces(arena) => arena.place_copy(
                    &stream[consumed..offered],
                    decoder.input_slack_bytes,
                    setup.input_side,
                    setup.prefill,
                ),
            };
            let room = pieces.output_bytes.min(room_bytes.saturating_sub(bytes.len()));
            let out =
                output.place(room + decoder.output_slack_bytes, setup.output_side, setup.prefill);
            match earlier.filter(|(earlier_room, _)| *earlier_room == room) {
                Some((_, written_bytes)) => out.bytes[..written_bytes].fill(setup.prefill),
                None => out.bytes.fill(setup.prefill),
            }
            let feed = if offered == stream.len() { Feed::Last } else { Feed::More };
            let result = step(piece, out.bytes, feed);
            check_canary(out.overrun_side())?;
            let step = match result {
                Ok(step) => step,
                Err(error) => return Ok(Outcome::Rejected(error)),
            };
            consumed += check_claim(Buffer::Input, step.consumed_bytes, piece.len())?;
            bytes.extend_from_slice(
                &out.bytes[..check_claim(Buffer::Output, step.written_bytes, out.bytes.len())?],
            );
            earlier = Some((room, step.written_bytes));
            if step.is_done {
                return Ok(Outcome::Accepted(Decoded::new(bytes, consumed)));
            }
            let is_stalled = step.consumed_bytes == 0 && step.written_bytes == 0;
            if bytes.len() > limit_bytes || (is_stalled && bytes.len() == limit_bytes) {
                return Err(Failure::Output { limit_bytes });
            }
            if is_stalled && feed == Feed::Last {
                return Ok(Outcome::Rejected(
                    if room == 0 { "it wants more room for output" } else { "it wants more input" }
                        .into(),
                ));
            }
            if is_stalled || consumed == offered {
                // A decoder that waits for a whole block gets it in a few steps, not one per byte.
                offered = (offered + piece_bytes.max((offered - consumed) / 4)).min(stream.len());
            }
        }
    }
}

enum Source<'a> {
    Whole(&'a [u8]),
    /// Each piece is copied against the guard.
    Pieces(&'a mut Arena),
}

pub(super) fn check_claim(
    buffer: Buffer,
    claimed_bytes: usize,
    len_bytes: usize,
) -> Result<usize, Failure> {
    if claimed_bytes > len_bytes {
        Err(Failure::Overclaim { buffer, claimed_bytes, len_bytes })
    } else {
        Ok(claimed_bytes)
    }
}

pub(super) fn check_canary(overrun: Option<Side>) -> Result<(), Failure> {
    overrun.map_or(Ok(()), |side| {
        Err(Failure::OutOfBounds { buffer: Buffer::Output, side, distance_bytes: None })
    })
}
