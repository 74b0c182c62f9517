//! The unchecked loop. A round is one load and four look-ups for each lane, and the number of
//! rounds that cannot leave any buffer is worked out ahead.
//!
//! A round's first look-up takes its window from the word before, so it does not wait for the load.

use bitstomp_points::point;

use super::Lane;
use super::multi_table::{MAX_SYMBOLS, MultiTable};
use crate::huffman::{MAX_CODE_BITS, STREAMS};

const LOOKUPS: usize = 4;
const WORD_BYTES: usize = size_of::<u64>();
/// A word loses up to seven bits that are used already, and its lowest to the sentinel. The rest
/// serve its own round, and the first window of the next.
const _: () = assert!((LOOKUPS as u32 + 1) * MAX_CODE_BITS < 64 - 7);
/// The most that a round moves on by.
const ROUND_INPUT_BYTES: usize = (LOOKUPS * MAX_CODE_BITS as usize).div_ceil(8);
const ROUND_OUTPUT_BYTES: usize = LOOKUPS * MAX_SYMBOLS;
/// A whole entry is stored, which is this much more than its most symbols.
const OVERSHOOT_BYTES: usize = size_of::<u32>() - MAX_SYMBOLS;

/// Leaves each lane near the end of its output or of the body.
pub(super) fn run(table: &MultiTable, lanes: &mut [Lane; STREAMS]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2") {
        // SAFETY: the guard has just found both features.
        return unsafe { run_bmi2(table, lanes) };
    }
    run_inline(table, lanes);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "bmi1,bmi2")]
fn run_bmi2(table: &MultiTable, lanes: &mut [Lane; STREAMS]) {
    run_inline(table, lanes);
}

/// Lanes move at different speeds, so those that lag go on in pairs, and at last alone.
#[inline(always)]
fn run_inline(table: &MultiTable, lanes: &mut [Lane; STREAMS]) {
    run_together(table, lanes.each_mut());
    loop {
        let mut lagging = lanes.iter_mut().filter(|lane| lane.safe_rounds() > 0);
        match (lagging.next(), lagging.next()) {
            (Some(first), Some(second)) => run_together(table, [first, second]),
            (Some(last), None) => run_together(table, [last]),
            _ => return,
        }
    }
}

impl Lane<'_> {
    fn safe_rounds(&self) -> usize {
        let input_bytes = self.bits.bytes.len().saturating_sub(self.bits.pos_bits / 8 + WORD_BYTES);
        let output_bytes = self.out.len().saturating_sub(OVERSHOOT_BYTES);
        (input_bytes / ROUND_INPUT_BYTES).min(output_bytes / ROUND_OUTPUT_BYTES)
    }
}

#[inline(always)]
fn run_together<const N: usize>(table: &MultiTable, mut lanes: [&mut Lane; N]) {
    let (entries, width_bits) = (table.entries().as_ptr(), table.width_bits());
    while let Some(rounds @ 1..) = lanes.iter().map(|lane| lane.safe_rounds()).min() {
        // SAFETY: `safe_rounds` leaves a word of input after the most that the rounds use.
        let mut cursors = lanes.each_mut().map(|lane| unsafe { Cursor::new(lane) });
        for _ in 0..rounds {
            for lookup in 0..LOOKUPS {
                for cursor in &mut cursors {
                    let window = (cursor.word >> (64 - width_bits)) as usize;
                    let window = point!("window", window, bits = width_bits);
                    // SAFETY: a window, munged or not, has `width_bits` bits, so it is an index of
                    // the table. `safe_rounds` leaves the word to load, room for three symbols
                    // from each look-up, and the byte that the last store writes beyond them.
                    unsafe {
                        if lookup == 0 {
                            cursor.load(cursor.word.trailing_zeros() as usize);
                        }
                        cursor.emit(entries.add(window));
                    }
                }
            }
        }
        for (lane, cursor) in lanes.iter_mut().zip(cursors) {
            let read_bytes = cursor.input.addr() - lane.bits.bytes.as_ptr().addr();
            let written_bytes = cursor.out.addr() - lane.out.as_ptr().addr();
            lane.bits.pos_bits = 8 * read_bytes + cursor.word.trailing_zeros() as usize;
            lane.out = &mut std::mem::take(&mut lane.out)[written_bytes..];
        }
    }
}

/// A lane, in three registers.
#[derive(Clone, Copy)]
struct Cursor {
    input: *const u8,
    /// The unused bits of the word at `input`, above a sentinel that moves up with them, and so
    /// counts the used ones.
    word: u64,
    out: *mut u8,
}

impl Cursor {
    /// # Safety
    /// The lane has a word of input left.
    #[inline(always)]
    unsafe fn new(lane: &mut Lane) -> Self {
        let mut cursor =
            Self { input: lane.bits.bytes.as_ptr(), word: 0, out: lane.out.as_mut_ptr() };
        // SAFETY: the caller's.
        unsafe { cursor.load(lane.bits.pos_bits) };
        cursor
    }

    /// # Safety
    /// A word of input follows the whole bytes among `used_bits`.
    #[inline(always)]
    unsafe fn load(&mut self, used_bits: usize) {
        // SAFETY: the caller's.
        let bytes = unsafe {
            self.input = self.input.add(used_bits / 8);
            self.input.cast::<[u8; WORD_BYTES]>().read()
        };
        self.word = (u64::from_be_bytes(bytes) | 1) << (used_bits % 8);
    }

    /// # Safety
    /// The entry is one of a [`MultiTable`], and the output has room for four bytes.
    #[inline(always)]
    unsafe fn emit(&mut self, entry: *const u32) {
        const TOP_BYTE: usize = if cfg!(target_endian = "little") { 3 } else { 0 };
        // SAFETY: the caller's. An entry has at most three symbols.
        unsafe {
            self.out.cast::<[u8; 4]>().write(entry.read().to_le_bytes());
            // A second load is quicker than a shift of the first.
            let sizes = entry.cast::<u8>().add(TOP_BYTE).read();
            // The shift takes only the six bits of the length.
            self.word = self.word.wrapping_shl(sizes.into());
            self.out = self.out.add(usize::from(sizes) >> 6);
        }
    }
}
