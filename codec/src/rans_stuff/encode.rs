//! The encoder. It takes the words last first, so that they decode in order.

use bitstomp_points::point;

use super::{CHECKSUM_MASK, FLOOR, GROUP, STATE_GROUPS, VERSION, WORD_BITS, WORD_BYTES};

/// The version, the state and the checksum.
const FIXED_BYTES: usize = 1 + STATE_GROUPS * WORD_BYTES + size_of::<u32>();
/// A word needs log(256) / log(255) groups, which is 1 + 1 / 1415.8. A state of at least 2^16 adds
/// under a millionth to that.
const WORDS_PER_EXTRA_GROUP: usize = 1413;

/// Stuffs `plain`. The stream holds no 0xFF.
pub fn encode(plain: &[u8]) -> Vec<u8> {
    let (words, tail) = plain.as_chunks::<WORD_BYTES>();
    // The bytes that fill no word ride in the first state, under a leading 1.
    let tail = tail.iter().fold(1, |tail, &byte| tail << 8 | u64::from(byte));
    let mut state = FLOOR + point!("tail", tail, bits = WORD_BITS);
    let mut stream = vec![0; bound(plain.len())];
    let mut start = stream.len();
    let mut shed_group = |state: &mut u64| {
        let group = (*state % GROUP) as u32;
        *state /= GROUP;
        start -= WORD_BYTES;
        let digits = [group / (255 * 255), group / 255 % 255, group % 255];
        stream[start..start + WORD_BYTES].copy_from_slice(&digits.map(|digit| digit as u8));
    };
    for &[a, b, c] in words.iter().rev() {
        shed_group(&mut state);
        if state >= GROUP * (FLOOR >> WORD_BITS) {
            std::hint::cold_path();
            shed_group(&mut state);
        }
        let word = point!("word", u32::from_be_bytes([0, a, b, c]), bits = WORD_BITS);
        state = state << WORD_BITS | u64::from(word);
    }
    (0..STATE_GROUPS).for_each(|_| shed_group(&mut state));
    stream.drain(..start - 1);
    stream[0] = VERSION;
    stream.extend((crc32fast::hash(&stream) & CHECKSUM_MASK).to_le_bytes());
    stream
}

/// A length that no stream from [`encode()`] exceeds, for an input of this length. Saturates at
/// `usize::MAX`.
pub fn bound(plain_bytes: usize) -> usize {
    let words = plain_bytes / WORD_BYTES;
    (words * WORD_BYTES).saturating_add(FIXED_BYTES + words / WORDS_PER_EXTRA_GROUP * WORD_BYTES)
}
