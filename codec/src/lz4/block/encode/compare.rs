//! Word-sized reads and hashes for the match finders.

/// The eight bytes at `pos`, little-endian.
#[inline(always)]
pub(super) fn word_at(plain: &[u8], pos: usize) -> u64 {
    let mut word = [0; 8];
    word.copy_from_slice(&plain[pos..pos + 8]);
    u64::from_le_bytes(word)
}

/// The top `hash_bits` of a hash of the first `len_bytes` of `word`.
#[inline(always)]
pub(super) fn hash(word: u64, len_bytes: u32, hash_bits: u32) -> usize {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    (word.wrapping_mul(GOLDEN_RATIO << (64 - 8 * len_bytes)) >> (64 - hash_bits)) as usize
}
