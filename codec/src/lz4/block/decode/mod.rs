//! The fast block decoder. The [`wide`] loop does the bulk; the checked steps here take over near
//! the end of either buffer, grow the output, and report every error.

#[allow(unsafe_code)]
mod copy;
#[allow(unsafe_code)]
mod wide;

use bitstomp_points::point;

use super::{LAST_LITERALS_BYTES, LAST_MATCH_DISTANCE_BYTES, MIN_MATCH_BYTES, NIBBLE_MAX};
use crate::lz4::{Corruption, Error};
use crate::output::Output;

/// The part of the output that a block may touch.
#[derive(Clone, Copy)]
pub(in crate::lz4) struct Scope {
    /// The first byte that a match may refer to.
    pub history_start: usize,
    /// The most that the block may decode to.
    pub max_bytes: usize,
}

/// What to do next. The wide loop hands over the fields that it has read, so none is read twice.
#[derive(Clone, Copy)]
enum Step {
    Token,
    Literals { len_bytes: usize, token: u8 },
    Match { len_bytes: usize, offset_bytes: usize },
}

pub(super) fn bare_block(input: &[u8], output: &mut Output) -> Result<(), Error> {
    block(input, output, Scope { history_start: 0, max_bytes: usize::MAX })
}

pub(in crate::lz4) fn block(input: &[u8], output: &mut Output, scope: Scope) -> Result<(), Error> {
    let max_end = output.len_bytes().saturating_add(scope.max_bytes);
    let mut decoder = Decoder { input, output, scope, max_end };
    // The wide loop's matches are too far from the end to break its rules, and are not recorded.
    let mut last_match_bytes = None;
    let mut step = decoder.run_wide()?;
    loop {
        step = match step {
            Step::Token => decoder.read_literal_len()?,
            Step::Literals { len_bytes, token } => {
                decoder.copy_literals(len_bytes)?;
                if decoder.input.is_empty() {
                    return check_end(last_match_bytes, len_bytes);
                }
                decoder.read_match(token)?
            }
            Step::Match { len_bytes, offset_bytes } => {
                decoder.copy_match(len_bytes, offset_bytes)?;
                last_match_bytes = Some(len_bytes);
                decoder.run_wide()?
            }
        };
    }
}

struct Decoder<'a, 'b> {
    input: &'a [u8],
    output: &'a mut Output<'b>,
    scope: Scope,
    max_end: usize,
}

impl Decoder<'_, '_> {
    fn run_wide(&mut self) -> Result<Step, Error> {
        let history_bytes = self.output.len_bytes() - self.scope.history_start;
        let space = self.output.space();
        let end = space.len().min(self.max_end);
        let window = &mut space[self.scope.history_start..end];
        let exit = wide::run(self.input, window, history_bytes).ok_or(Error::Truncated)?;
        self.input = &self.input[exit.consumed_bytes..];
        self.output.advance(exit.written_bytes);
        Ok(exit.step)
    }

    fn read_literal_len(&mut self) -> Result<Step, Error> {
        let token = point!("token", self.byte()?);
        let mut len_bytes = usize::from(token >> 4);
        let mut is_continued = len_bytes == NIBBLE_MAX;
        while is_continued {
            let byte = point!("literal.len_byte", self.byte()?);
            (len_bytes, is_continued) = (len_bytes.saturating_add(byte.into()), byte == u8::MAX);
        }
        Ok(Step::Literals { len_bytes, token })
    }

    fn read_match(&mut self, token: u8) -> Result<Step, Error> {
        let offset = point!("match.offset", u16::from_le_bytes([self.byte()?, self.byte()?]));
        let nibble = usize::from(token) & NIBBLE_MAX;
        let (mut len_bytes, mut is_continued) = (MIN_MATCH_BYTES + nibble, nibble == NIBBLE_MAX);
        while is_continued {
            let byte = point!("match.len_byte", self.byte()?);
            (len_bytes, is_continued) = (len_bytes.saturating_add(byte.into()), byte == u8::MAX);
        }
        Ok(Step::Match { len_bytes, offset_bytes: offset.into() })
    }

    fn byte(&mut self) -> Result<u8, Error> {
        self.input.split_off_first().copied().ok_or(Error::Truncated)
    }

    fn copy_literals(&mut self, len_bytes: usize) -> Result<(), Error> {
        let literals = self.input.split_off(..len_bytes).ok_or(Error::Truncated)?;
        self.check_block_size(len_bytes)?;
        Ok(self.output.append(literals)?)
    }

    fn copy_match(&mut self, len_bytes: usize, offset_bytes: usize) -> Result<(), Error> {
        let mut to = self.output.len_bytes();
        let history_bytes = to - self.scope.history_start;
        if offset_bytes == 0 {
            return Err(Corruption::ZeroOffset.into());
        }
        if offset_bytes > history_bytes {
            return Err(Corruption::OffsetTooFar { offset_bytes, history_bytes }.into());
        }
        self.check_block_size(len_bytes)?;
        let (from, out) = (to - offset_bytes, self.output.extend(len_bytes)?);
        // `from..to` is a whole number of periods, and doubles each round.
        while to < out.len() {
            let round_bytes = (to - from).min(out.len() - to);
            out.copy_within(from..from + round_bytes, to);
            to += round_bytes;
        }
        Ok(())
    }

    fn check_block_size(&self, more_bytes: usize) -> Result<(), Corruption> {
        if self.output.len_bytes().saturating_add(more_bytes) > self.max_end {
            return Err(Corruption::BlockOutputTooLong { max_bytes: self.scope.max_bytes });
        }
        Ok(())
    }
}

fn check_end(last_match_bytes: Option<usize>, len_bytes: usize) -> Result<(), Error> {
    match last_match_bytes.map(|match_bytes| match_bytes + len_bytes) {
        Some(_) if len_bytes < LAST_LITERALS_BYTES => {
            Err(Corruption::FewLastLiterals { len_bytes }.into())
        }
        Some(distance_bytes) if distance_bytes < LAST_MATCH_DISTANCE_BYTES => {
            Err(Corruption::LateLastMatch { distance_bytes }.into())
        }
        _ => Ok(()),
    }
}
