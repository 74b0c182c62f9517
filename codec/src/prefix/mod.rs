//! Construction of optimal prefix codes for encoders.

mod huffman;
mod limit;

/// The code lengths, none above `max_bits`, that spell the counted symbols in the fewest bits.
///
/// The code is always complete: symbols that never occur get length zero, except that the first of
/// them make up the two that a complete code needs. `N` is 2 to 2^`max_bits`.
pub(crate) fn lengths<const N: usize>(counts: &[u32; N], max_bits: u8) -> [u8; N] {
    let mut symbols = Vec::with_capacity(N);
    symbols.extend((0..N).filter(|&symbol| counts[symbol] > 0));
    let missing = 2usize.saturating_sub(symbols.len());
    symbols.extend((0..N).filter(|&symbol| counts[symbol] == 0).take(missing));
    symbols.sort_unstable_by_key(|&symbol| u64::from(counts[symbol]) << 32 | symbol as u64);

    let weights: Vec<u64> = symbols.iter().map(|&symbol| counts[symbol].into()).collect();
    let mut depths = huffman::depths(&weights);
    if depths.iter().any(|&depth| depth > max_bits) {
        depths = limit::depths(&weights, max_bits);
    }
    let mut lengths = [0; N];
    for (symbol, depth) in symbols.into_iter().zip(depths) {
        lengths[symbol] = depth;
    }
    lengths
}

/// The canonical codewords for lengths of up to 15 bits, with the first bit to send lowest.
pub(crate) fn codewords<const N: usize>(lengths: &[u8; N]) -> [u16; N] {
    let mut counts = [0u32; 16];
    for &length in lengths.iter().filter(|&&length| length > 0) {
        counts[usize::from(length)] += 1;
    }
    let mut next = [0; 16];
    for length in 1..next.len() {
        next[length] = (next[length - 1] + counts[length - 1]) * 2;
    }
    lengths.map(|length| {
        if length == 0 {
            return 0;
        }
        let codeword = next[usize::from(length)] as u16;
        next[usize::from(length)] += 1;
        codeword.reverse_bits() >> (16 - length)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least cost of any lengths that fit in `space`, counted in codewords of `max_bits`.
    fn least_cost(counts: &[u32], space: u32, max_bits: u8) -> Option<u32> {
        let Some((count, rest)) = counts.split_first() else { return Some(0) };
        let cost = |length: u8| {
            let space = space.checked_sub(1 << (max_bits - length))?;
            Some(count * u32::from(length) + least_cost(rest, space, max_bits)?)
        };
        (1..=max_bits).filter_map(cost).min()
    }

    #[test]
    fn lengths_are_complete_and_as_cheap_as_exhaustive_search() {
        for counts in
            [[1, 1, 2, 3, 5, 8, 13], [64, 1, 32, 2, 16, 4, 8], [5; 7], [1, 1, 1, 1, 9, 9, 90]]
        {
            for max_bits in 3..=6 {
                let lengths = lengths(&counts, max_bits);
                let space: u32 = lengths.iter().map(|length| 1 << (max_bits - length)).sum();
                let cost = counts.iter().zip(lengths).map(|(n, bits)| n * u32::from(bits)).sum();
                assert_eq!(space, 1 << max_bits);
                assert_eq!(Some(cost), least_cost(&counts, space, max_bits), "{counts:?}");
            }
        }
    }

    #[test]
    fn fewer_than_two_symbols_still_make_a_complete_code() {
        assert_eq!(lengths(&[0, 0, 0], 7), [1, 1, 0]);
        assert_eq!(lengths(&[0, 0, 9], 7), [1, 0, 1]);
    }

    #[test]
    fn codewords_are_canonical_and_reversed() {
        assert_eq!(codewords(&[2, 0, 1, 3, 3]), [0b01, 0, 0b0, 0b011, 0b111]);
    }
}
