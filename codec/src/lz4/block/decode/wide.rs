//! The loop that decodes while both buffers have a margin left. Inside the margins a short sequence
//! needs no check of its lengths. It hands anything else that is unusual to the checked steps.

use std::hint::cold_path;

use bitstomp_points::point;

use super::Step;
use super::copy::{self, CHUNK_BYTES, ROUND_BYTES};
use crate::lz4::block::{LAST_MATCH_DISTANCE_BYTES, MIN_MATCH_BYTES, NIBBLE_MAX};

/// The longest literal run and match that a token spells alone.
const SHORT_LITERALS_BYTES: usize = NIBBLE_MAX - 1;
const SHORT_MATCH_BYTES: usize = NIBBLE_MAX - 1 + MIN_MATCH_BYTES;
const OFFSET_BYTES: usize = 2;

/// The input left at each token, and after each long run of literals or long match.
const INPUT_MARGIN_BYTES: usize = ROUND_BYTES;
/// The room left at the same places.
const OUTPUT_MARGIN_BYTES: usize = SHORT_LITERALS_BYTES + SHORT_MATCH_BYTES + ROUND_BYTES;

const _: () = {
    assert!(SHORT_LITERALS_BYTES <= CHUNK_BYTES && CHUNK_BYTES < INPUT_MARGIN_BYTES);
    // After a short sequence there is input for a token and enough literals to satisfy both
    // end-of-block rules, so no match made here can break them.
    let left_bytes = INPUT_MARGIN_BYTES - (1 + SHORT_LITERALS_BYTES + OFFSET_BYTES);
    assert!(left_bytes > LAST_MATCH_DISTANCE_BYTES);
};

/// Where the loop stopped.
pub(super) struct Exit {
    pub step: Step,
    pub consumed_bytes: usize,
    pub written_bytes: usize,
}

/// Decodes into `window`, after its first `history_bytes`. `None` if the input ends in a length.
#[inline]
pub(super) fn run(input: &[u8], window: &mut [u8], history_bytes: usize) -> Option<Exit> {
    let room_bytes = window.len().saturating_sub(history_bytes);
    if input.len() < INPUT_MARGIN_BYTES || room_bytes < OUTPUT_MARGIN_BYTES {
        return Some(Exit { step: Step::Token, consumed_bytes: 0, written_bytes: 0 });
    }
    // SAFETY: just checked.
    unsafe { run_inside_margins(input, window, history_bytes) }
}

/// # Safety
/// `input`, and `window` after `history_bytes`, each hold at least their margin.
#[inline(never)]
unsafe fn run_inside_margins(
    input: &[u8],
    window: &mut [u8],
    history_bytes: usize,
) -> Option<Exit> {
    let (input, window) = (input.as_ptr_range(), window.as_mut_ptr_range());
    // SAFETY: the slices hold their margins, so these pointers are inside them. Each sequence starts
    // with both cursors at or before their `last`.
    unsafe {
        let first_to = window.start.add(history_bytes);
        let mut cursors = Cursors {
            from: input.start,
            last_from: input.end.sub(INPUT_MARGIN_BYTES),
            to: first_to,
            last_to: window.end.sub(OUTPUT_MARGIN_BYTES),
            window_start: window.start,
        };
        let step = loop {
            match cursors.sequence() {
                Ok(()) if cursors.has_margins(0, 0) => {}
                Ok(()) => break Step::Token,
                Err(Stop::HandOver(step)) => break step,
                Err(Stop::Truncated) => return None,
            }
        };
        let consumed_bytes = cursors.from.offset_from_unsigned(input.start);
        Some(Exit {
            step,
            consumed_bytes,
            written_bytes: cursors.to.offset_from_unsigned(first_to),
        })
    }
}

enum Stop {
    HandOver(Step),
    Truncated,
}

/// `from` and `to` stay inside their slices, or at their ends. `last_from` and `last_to` are one
/// margin before those ends.
struct Cursors {
    from: *const u8,
    last_from: *const u8,
    to: *mut u8,
    last_to: *mut u8,
    window_start: *mut u8,
}

impl Cursors {
    /// Whether both margins remain after reading and writing this much.
    #[inline(always)]
    fn has_margins(&self, read_bytes: usize, written_bytes: usize) -> bool {
        self.from.addr().saturating_add(read_bytes) <= self.last_from.addr()
            && self.to.addr().saturating_add(written_bytes) <= self.last_to.addr()
    }

    /// # Safety
    /// Both margins remain.
    #[inline(always)]
    unsafe fn sequence(&mut self) -> Result<(), Stop> {
        // SAFETY: the input margin covers the token. `literals` leaves what `copy_match` needs, and
        // input for the offset: a whole margin after a long run, 17 bytes after a short one.
        unsafe {
            let token = point!("token", u8::from_le_bytes(self.take()));
            self.literals(token)?;
            let offset = point!("match.offset", u16::from_le_bytes(self.take()));
            self.copy_match(usize::from(token) & NIBBLE_MAX, offset.into())
        }
    }

    /// # Safety
    /// Both margins remain, but for the token.
    #[inline(always)]
    unsafe fn literals(&mut self, token: u8) -> Result<(), Stop> {
        let mut len_bytes = usize::from(token >> 4);
        if len_bytes < NIBBLE_MAX {
            // SAFETY: each margin is longer than a chunk.
            unsafe { copy::fixed::<CHUNK_BYTES>(self.from, self.to) };
        } else {
            cold_path();
            len_bytes = self.long_len(len_bytes, |byte| point!("literal.len_byte", byte))?;
            if !self.has_margins(len_bytes, len_bytes) {
                return Err(Stop::HandOver(Step::Literals { len_bytes, token }));
            }
            // SAFETY: both margins follow the run, and each is at least `ROUND_BYTES`.
            unsafe { copy::long(self.from, self.to, len_bytes) };
        }
        // SAFETY: the copy covered at least this much of both slices.
        unsafe { (self.from, self.to) = (self.from.add(len_bytes), self.to.add(len_bytes)) };
        Ok(())
    }

    /// # Safety
    /// There is room for `SHORT_MATCH_BYTES + ROUND_BYTES`, and `nibble` is at most `NIBBLE_MAX`.
    #[inline(always)]
    unsafe fn copy_match(&mut self, nibble: usize, offset_bytes: usize) -> Result<(), Stop> {
        let mut len_bytes = MIN_MATCH_BYTES + nibble;
        let history_bytes = self.to.addr() - self.window_start.addr();
        if nibble < NIBBLE_MAX && len_bytes <= offset_bytes && offset_bytes <= history_bytes {
            // SAFETY: the source starts inside the window and before `to`, where there is room for
            // `SHORT_MATCH_BYTES`, which `len_bytes` does not exceed.
            unsafe {
                copy::fixed::<SHORT_MATCH_BYTES>(self.to.sub(offset_bytes), self.to);
                self.to = self.to.add(len_bytes);
            }
            return Ok(());
        }
        cold_path();
        if nibble == NIBBLE_MAX {
            len_bytes = self.long_len(len_bytes, |byte| point!("match.len_byte", byte))?;
            if !self.has_margins(0, len_bytes) {
                return Err(Stop::HandOver(Step::Match { len_bytes, offset_bytes }));
            }
        }
        if offset_bytes == 0 || offset_bytes > history_bytes {
            return Err(Stop::HandOver(Step::Match { len_bytes, offset_bytes }));
        }
        // SAFETY: the source starts inside the window and before `to`. `ROUND_BYTES` of room follow
        // the match: a short one by this function's contract, a long one by its margin.
        unsafe {
            if offset_bytes >= CHUNK_BYTES {
                copy::long(self.to.sub(offset_bytes), self.to, len_bytes);
            } else {
                copy::repeat(offset_bytes, self.to, len_bytes);
            }
            self.to = self.to.add(len_bytes);
        }
        Ok(())
    }

    /// Adds length bytes to `len_bytes`, each through the point in `mark`.
    #[inline(always)]
    fn long_len(&mut self, mut len_bytes: usize, mark: impl Fn(u8) -> u8) -> Result<usize, Stop> {
        while self.from.addr() < self.last_from.addr() + INPUT_MARGIN_BYTES {
            // SAFETY: `from` is before the end of the input.
            let byte = mark(u8::from_le_bytes(unsafe { self.take() }));
            len_bytes = len_bytes.saturating_add(byte.into());
            if byte != u8::MAX {
                return Ok(len_bytes);
            }
        }
        Err(Stop::Truncated)
    }

    /// # Safety
    /// `N` bytes of input remain.
    #[inline(always)]
    unsafe fn take<const N: usize>(&mut self) -> [u8; N] {
        // SAFETY: the caller vouches for the range, and byte arrays need no alignment.
        unsafe {
            let bytes = self.from.cast::<[u8; N]>().read();
            self.from = self.from.add(N);
            bytes
        }
    }
}
