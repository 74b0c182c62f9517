//! Copying matches and literals into the output.

use crate::output::{Output, OverLimit};

/// [`overshooting`] writes fewer than this many bytes past the end of a match.
pub(crate) const MARGIN_BYTES: usize = 16;

/// Fills `out[to..]` from `distance` back, which is 1 to `to`.
pub(crate) fn exact(out: &mut [u8], mut to: usize, distance: usize) {
    let from = to - distance;
    // `from..to` is a whole number of periods, and doubles each round.
    while to < out.len() {
        let round_bytes = (to - from).min(out.len() - to);
        out.copy_within(from..from + round_bytes, to);
        to += round_bytes;
    }
}

/// `distance` is 1 to the length of the output.
#[inline(always)]
pub(crate) fn append_match(
    output: &mut Output,
    distance: usize,
    len_bytes: usize,
) -> Result<(), OverLimit> {
    let to = output.len_bytes();
    match if_roomy(output.space(), to, distance, len_bytes) {
        true => output.advance(len_bytes),
        false => exact(output.extend(len_bytes)?, to, distance),
    }
    Ok(())
}

#[inline(always)]
pub(crate) fn append_byte(output: &mut Output, byte: u8) -> Result<(), OverLimit> {
    let to = output.len_bytes();
    let Some(slot) = output.space().get_mut(to) else { return output.append(&[byte]) };
    *slot = byte;
    output.advance(1);
    Ok(())
}

/// Copies the first `len_bytes` of `literals` if [`MARGIN_BYTES`] follow them on both sides, and
/// says whether it did. A short run is one block, which overshoots.
#[inline(always)]
pub(crate) fn run_if_roomy(out: &mut [u8], to: usize, literals: &[u8], len_bytes: usize) -> bool {
    let end = len_bytes.saturating_add(MARGIN_BYTES);
    let (Some(out), Some(literals)) = (out[to..].get_mut(..end), literals.get(..end)) else {
        return false;
    };
    if len_bytes <= MARGIN_BYTES {
        out[..MARGIN_BYTES].copy_from_slice(&literals[..MARGIN_BYTES]);
    } else {
        out[..len_bytes].copy_from_slice(&literals[..len_bytes]);
    }
    true
}

/// Copies a match if it starts in `out` and [`MARGIN_BYTES`] follow it, and says whether it did.
#[inline(always)]
pub(crate) fn if_roomy(out: &mut [u8], to: usize, distance: usize, len_bytes: usize) -> bool {
    let room_bytes = out.len().saturating_sub(to).saturating_sub(MARGIN_BYTES);
    let is_roomy = distance.wrapping_sub(1) < to && len_bytes.wrapping_sub(1) < room_bytes;
    if is_roomy {
        // SAFETY: these are the conditions just checked.
        unsafe { overshooting(out, to, distance, len_bytes) };
    }
    is_roomy
}

/// Copies in whole blocks, with no check.
///
/// # Safety
/// `distance` is 1 to `to`, `len_bytes` is not zero, and `to + len_bytes + MARGIN_BYTES` is at most
/// the length of `out`.
#[inline(always)]
pub(crate) unsafe fn overshooting(out: &mut [u8], to: usize, distance: usize, len_bytes: usize) {
    let to = out.as_mut_ptr().wrapping_add(to);
    // SAFETY: every block starts before the end of the match and has at most 16 bytes, so it ends
    // in the margin. It is read from at most `distance` back, which is inside `out`, or after the
    // seed from at most `distance + 7` back, when 8 bytes have been written.
    unsafe {
        if distance >= MARGIN_BYTES {
            blocks::<MARGIN_BYTES>(to, distance, len_bytes);
        } else if distance >= 8 {
            blocks::<8>(to, distance, len_bytes);
        } else {
            // Once 8 bytes are seeded, the first multiple of the period from 8 up serves as well.
            const WIDENED: [u8; 8] = [0, 8, 8, 9, 8, 10, 12, 14];
            for index in 0..8 {
                to.add(index).write(to.add(index).sub(distance).read());
            }
            if len_bytes > 8 {
                blocks::<8>(to.add(8), WIDENED[distance].into(), len_bytes - 8);
            }
        }
    }
}

/// # Safety
/// The bytes from `to - distance` to `to + len_bytes + N - 1` lie in one slice, and `len_bytes` is
/// not zero.
#[inline(always)]
unsafe fn blocks<const N: usize>(to: *mut u8, distance: usize, len_bytes: usize) {
    let mut done_bytes = 0;
    loop {
        // SAFETY: `done_bytes < len_bytes`, and byte arrays need no alignment.
        unsafe {
            let to = to.add(done_bytes);
            to.cast::<[u8; N]>().write(to.sub(distance).cast::<[u8; N]>().read());
        }
        done_bytes += N;
        if done_bytes >= len_bytes {
            return;
        }
    }
}
