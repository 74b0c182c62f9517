//! Copies that move whole chunks, and so run past the end of what they were asked for.

pub(super) const CHUNK_BYTES: usize = 16;
/// A long copy moves this much a round, so it runs less than this past its end.
pub(super) const ROUND_BYTES: usize = 2 * CHUNK_BYTES;

/// Reads `N` bytes, then writes them. The two ranges may overlap.
///
/// # Safety
/// `N` bytes are readable at `from` and writable at `to`.
#[inline(always)]
pub(super) unsafe fn fixed<const N: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: the caller vouches for both ranges, and byte arrays need no alignment.
    unsafe { to.cast::<[u8; N]>().write(from.cast::<[u8; N]>().read()) }
}

/// Copies forwards. The result is right unless `from` is less than a chunk behind `to`.
///
/// # Safety
/// `len_bytes + ROUND_BYTES` bytes are readable at `from` and writable at `to`.
#[inline(always)]
pub(super) unsafe fn long(from: *const u8, to: *mut u8, len_bytes: usize) {
    let mut done_bytes = 0;
    loop {
        // SAFETY: `done_bytes <= len_bytes`, and a round covers `ROUND_BYTES` from there.
        unsafe {
            let (from, to) = (from.add(done_bytes), to.add(done_bytes));
            fixed::<CHUNK_BYTES>(from, to);
            fixed::<CHUNK_BYTES>(from.add(CHUNK_BYTES), to.add(CHUNK_BYTES));
        }
        done_bytes += ROUND_BYTES;
        if done_bytes >= len_bytes {
            return;
        }
    }
}

/// How to fill a chunk with a pattern of one period.
#[derive(Clone, Copy)]
struct Period {
    /// Keeps the first period of a little-endian chunk.
    mask: u128,
    /// Has a one at the start of each period, so multiplying by it repeats the first.
    spread: u128,
    /// The whole periods in a chunk.
    stride_bytes: usize,
}

static PERIODS: [Period; CHUNK_BYTES] = {
    let mut periods = [Period { mask: 0, spread: 0, stride_bytes: CHUNK_BYTES }; CHUNK_BYTES];
    let mut period_bytes = 1;
    while period_bytes < CHUNK_BYTES {
        let period = &mut periods[period_bytes];
        period.mask = (1 << (8 * period_bytes)) - 1;
        period.stride_bytes -= CHUNK_BYTES % period_bytes;
        let mut start = 0;
        while start < CHUNK_BYTES {
            period.spread |= 1 << (8 * start);
            start += period_bytes;
        }
        period_bytes += 1;
    }
    periods
};

/// Repeats the `period_bytes` bytes before `to`. The pattern stays in registers, so no round waits
/// for the stores of the one before.
///
/// # Safety
/// `period_bytes` is less than a chunk. The bytes from `to - period_bytes` to
/// `to + len_bytes + ROUND_BYTES` are initialized and writable.
#[inline(always)]
pub(super) unsafe fn repeat(period_bytes: usize, to: *mut u8, len_bytes: usize) {
    let Period { mask, spread, stride_bytes } = PERIODS[period_bytes];
    // SAFETY: the chunk starts at `to - period_bytes`, and ends at most `CHUNK_BYTES` after `to`.
    let chunk = unsafe { to.sub(period_bytes).cast::<[u8; CHUNK_BYTES]>().read() };
    let pattern = (u128::from_le_bytes(chunk) & mask).wrapping_mul(spread).to_le_bytes();
    let mut done_bytes = 0;
    loop {
        // SAFETY: `done_bytes <= len_bytes`, and a stride and a chunk are at most `ROUND_BYTES`.
        unsafe {
            to.add(done_bytes).cast::<[u8; CHUNK_BYTES]>().write(pattern);
            to.add(done_bytes + stride_bytes).cast::<[u8; CHUNK_BYTES]>().write(pattern);
        }
        done_bytes += 2 * stride_bytes;
        if done_bytes >= len_bytes {
            return;
        }
    }
}
