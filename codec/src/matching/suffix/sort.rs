//! Sorted suffixes, and what each has in common with the one before.

use crate::matching::match_len;

/// Below this, comparing suffixes costs less than setting up the library's 65,536 buckets.
const MIN_LIBRARY_BYTES: usize = 2048;

/// The start of each suffix, in the order of their bytes.
pub(super) fn suffixes(text: &[u8]) -> Vec<i32> {
    let mut order: Vec<i32> = (0..text.len() as i32).collect();
    if text.len() < MIN_LIBRARY_BYTES {
        order.sort_unstable_by_key(|&start| &text[start as usize..]);
    } else {
        divsufsort::sort_in_place(text, &mut order);
    }
    order
}

/// By position: how many bytes its suffix shares with the one sorted before it, up to `max_len`.
pub(super) fn shared_lens(text: &[u8], order: &[i32], max_len: usize) -> Vec<u32> {
    // Each slot holds the neighbour's position until the length replaces it. The first suffix is
    // its own neighbour.
    let mut slots = vec![0; text.len()];
    let mut previous = order.first().copied().unwrap_or(0);
    for &start in order {
        slots[start as usize] = previous as u32;
        previous = start;
    }
    // From one position to the next the length falls by one at most, which makes this linear.
    let mut len = 0usize;
    for (pos, slot) in slots.iter_mut().enumerate() {
        let neighbour = *slot as usize;
        let (later, distance) = (pos.max(neighbour), pos.abs_diff(neighbour));
        len = len.saturating_sub(1);
        len = match distance {
            0 => 0,
            _ => len + match_len(text, later + len, distance, max_len - len),
        };
        *slot = len as u32;
    }
    slots
}
