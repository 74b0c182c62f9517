//! Measuring a match, for every encoder.

/// How many leading bytes of `ahead` equal those of `earlier`, which is at least as long.
#[inline(always)]
pub(crate) fn common_len(earlier: &[u8], ahead: &[u8]) -> usize {
    let (earlier_words, earlier_tail) = earlier[..ahead.len()].as_chunks::<8>();
    let (words, tail) = ahead.as_chunks::<8>();
    for (index, (a, b)) in earlier_words.iter().zip(words).enumerate() {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return 8 * index + difference.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + earlier_tail.iter().zip(tail).take_while(|(a, b)| a == b).count()
}
