//! The hot loop's output, which checks for room once a round and copies in overshooting pieces.

use std::marker::PhantomData;

use super::super::Window;
use super::super::entry::{Entry, MAX_ENTRY_LITERALS, MAX_MATCH_BYTES};
use super::ROUND_ENTRIES;

const WORD_BYTES: usize = 8;
const VECTOR_BYTES: usize = 16;
/// What one turn of a copy loop writes at most, and so a bound on its overshoot.
const TURN_BYTES: usize = 2 * VECTOR_BYTES;
const MARGIN_BYTES: usize = ROUND_ENTRIES * MAX_ENTRY_LITERALS + MAX_MATCH_BYTES + TURN_BYTES;

pub(super) struct Writer<'a> {
    start: *mut u8,
    /// Always inside the buffer.
    next: *mut u8,
    /// The last value of `next` that leaves the margin.
    last: *mut u8,
    buffer: PhantomData<&'a mut [u8]>,
}

impl<'a> Writer<'a> {
    /// A writer, if the window has the margin.
    #[inline(always)]
    pub(super) fn start(window: &'a mut Window) -> Option<Self> {
        let last_bytes = window.buffer.len().checked_sub(MARGIN_BYTES)?;
        let start = window.buffer.as_mut_ptr();
        (window.written_bytes <= last_bytes).then(|| Self {
            start,
            next: start.wrapping_add(window.written_bytes),
            last: start.wrapping_add(last_bytes),
            buffer: PhantomData,
        })
    }

    #[inline(always)]
    pub(super) fn written_bytes(&self) -> usize {
        self.next.addr() - self.start.addr()
    }

    #[inline(always)]
    pub(super) fn has_margin(&self) -> bool {
        self.next <= self.last
    }

    /// # Safety
    /// Since `has_margin` held, this was called fewer than `ROUND_ENTRIES` times, and no match came.
    #[inline(always)]
    pub(super) unsafe fn literals(&mut self, entry: Entry) {
        // SAFETY: the margin includes these literals, and no entry counts more than it holds.
        unsafe {
            self.next.cast::<[u8; MAX_ENTRY_LITERALS]>().write(entry.literals());
            self.next = self.next.add(entry.literal_count());
        }
    }

    /// # Safety
    /// Since `has_margin` held, only literals were written. The distance is 1 to `written_bytes`,
    /// and the length at most `MAX_MATCH_BYTES`.
    #[inline(always)]
    pub(super) unsafe fn copy_match(&mut self, distance_bytes: usize, len_bytes: usize) {
        debug_assert!((1..=self.written_bytes()).contains(&distance_bytes));
        debug_assert!(self.next.addr() + len_bytes + TURN_BYTES <= self.last.addr() + MARGIN_BYTES);
        // SAFETY: the source starts inside the buffer and stays below the destination. Every turn
        // starts at or before `end` and writes at most `TURN_BYTES`, so the worst overshoot is
        // 6 + 258 + 32 bytes from where the margin held, which is the margin.
        unsafe {
            let (to, end) = (self.next, self.next.add(len_bytes));
            let from = to.sub(distance_bytes);
            if distance_bytes >= VECTOR_BYTES {
                copy_pieces::<VECTOR_BYTES>(from, to, end, VECTOR_BYTES);
            } else if distance_bytes >= WORD_BYTES {
                copy_pieces::<WORD_BYTES>(from, to, end, WORD_BYTES);
            } else {
                repeat_pattern(from, to, end, distance_bytes);
            }
            self.next = end;
        }
    }
}

/// Copies two pieces of `N` bytes a turn, `step_bytes` apart, until it has passed `end`.
///
/// # Safety
/// `from..end + 2 * N` is inside one buffer, `from < to <= end`, and `step_bytes` is 1 to `N`.
#[inline(always)]
unsafe fn copy_pieces<const N: usize>(
    mut from: *const u8,
    mut to: *mut u8,
    end: *mut u8,
    step_bytes: usize,
) {
    loop {
        for _ in 0..2 {
            // SAFETY: the turn began at or before `end`, and the source is below the destination.
            unsafe {
                to.cast::<[u8; N]>().write(from.cast::<[u8; N]>().read());
                (from, to) = (from.add(step_bytes), to.add(step_bytes));
            }
        }
        if to >= end {
            return;
        }
    }
}

/// Spreads a period shorter than a word over a register, so that no load waits for a store.
///
/// # Safety
/// `from..end + TURN_BYTES` is inside one buffer, `from < to <= end`, and the period is 1 to 7.
#[inline(always)]
unsafe fn repeat_pattern(from: *const u8, mut to: *mut u8, end: *mut u8, period_bytes: usize) {
    /// A one at the start of each period, and the whole periods in a word.
    const SPREADS: [(u64, usize); WORD_BYTES] = [
        (0, 8),
        (0x0101_0101_0101_0101, 8),
        (0x0001_0001_0001_0001, 8),
        (0x0001_0000_0100_0001, 6),
        (0x0000_0001_0000_0001, 8),
        (0x0000_0100_0000_0001, 5),
        (0x0001_0000_0000_0001, 6),
        (0x0100_0000_0000_0001, 7),
    ];
    let (ones, step_bytes) = SPREADS[period_bytes % WORD_BYTES];
    // SAFETY: `from` is below `end`, and a word is less than `TURN_BYTES`.
    let word = u64::from_le(unsafe { from.cast::<u64>().read_unaligned() });
    let pattern = (word & ((1 << (8 * period_bytes)) - 1)).wrapping_mul(ones).to_le_bytes();
    loop {
        for _ in 0..TURN_BYTES / WORD_BYTES {
            // SAFETY: the turn began at or before `end`, and its steps are at most a word each.
            unsafe {
                to.cast::<[u8; WORD_BYTES]>().write(pattern);
                to = to.add(step_bytes);
            }
        }
        if to >= end {
            return;
        }
    }
}
