//! The hot loop's bit reader, which checks the input once a round.

use super::super::bits::{Bits, REFILL_BITS};
use super::super::entry::Entry;
use super::ROUND_REFILLS;

const WORD_BYTES: usize = size_of::<u64>();
/// Each refill loads a word, and moves on by less than that.
const MARGIN_BYTES: usize = ROUND_REFILLS * WORD_BYTES;

pub(super) struct Reader<'a> {
    input: &'a [u8],
    /// Always inside `input`.
    next: *const u8,
    /// The last value of `next` that leaves the margin.
    last: *const u8,
    buffer: u64,
    /// The low six bits count the buffer's bits. Whole entries are subtracted, so the rest is noise.
    count: u32,
}

impl<'a> Reader<'a> {
    /// A reader that has just been refilled, if the input has the margin.
    #[inline(always)]
    pub(super) fn start(bits: &Bits<'a>) -> Option<Self> {
        let rest = &bits.input[bits.pos_bytes..];
        let spare_bytes = rest.len().checked_sub(MARGIN_BYTES)?;
        let mut reader = Self {
            input: bits.input,
            next: rest.as_ptr(),
            last: rest[spare_bytes..].as_ptr(),
            buffer: bits.buffer,
            count: bits.count_bits,
        };
        // SAFETY: the margin was just checked.
        unsafe { reader.refill() };
        Some(reader)
    }

    #[inline(always)]
    pub(super) fn finish(self, bits: &mut Bits) {
        bits.pos_bytes = self.next.addr() - self.input.as_ptr().addr();
        bits.buffer = self.buffer;
        bits.count_bits = self.count & 63;
    }

    #[inline(always)]
    pub(super) fn has_margin(&self) -> bool {
        self.next <= self.last
    }

    /// # Safety
    /// Fewer than `ROUND_REFILLS` refills came since `has_margin` held.
    #[inline(always)]
    pub(super) unsafe fn refill(&mut self) {
        // SAFETY: earlier refills took at most 7 bytes each of the margin, so a word is left.
        unsafe {
            let word = u64::from_le(self.next.cast::<u64>().read_unaligned());
            self.buffer |= word.wrapping_shl(self.count);
            self.next = self.next.add((!self.count >> 3 & 7) as usize);
        }
        self.count |= REFILL_BITS;
    }

    #[inline(always)]
    pub(super) fn peek(&self, count_bits: u32) -> usize {
        (self.buffer & ((1 << count_bits) - 1)) as usize
    }

    /// What `peek` would give once `entry` is consumed.
    #[inline(always)]
    pub(super) fn peek_after(&self, entry: Entry, count_bits: u32) -> usize {
        (self.buffer.wrapping_shr(entry.raw()) & ((1 << count_bits) - 1)) as usize
    }

    #[inline(always)]
    pub(super) fn consume(&mut self, entry: Entry) {
        self.buffer = self.buffer.wrapping_shr(entry.raw());
        self.count = self.count.wrapping_sub(entry.raw());
    }

    /// Consumes a length or distance, and returns its extra bits.
    #[inline(always)]
    pub(super) fn take_extra(&mut self, entry: Entry) -> usize {
        // At most 28 bits. In 32, the mask shares no step with the shift that the next look-up awaits.
        let field = self.buffer as u32 & (1u32.wrapping_shl(entry.raw()) - 1);
        self.consume(entry);
        field.wrapping_shr(entry.code_bits()) as usize
    }
}
