//! Construction of prefix codes for encoders.

mod heuristic;
mod huffman;
mod incremental;
mod ladder;
mod package_merge;
#[cfg(test)]
mod tests;

use ladder::Ladder;

/// A way to keep code lengths within a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limiter {
    /// Larmore and Hirschberg's Package-Merge. Optimal.
    PackageMerge,
    /// Package-Merge that starts from Huffman's lengths. Optimal, with less work.
    IncrementalPackageMerge,
    /// From Huffman's lengths, greedy steps that do not pass a Kraft sum of one.
    Monotonic,
    /// From Huffman's lengths, greedy steps that may pass it.
    Overshoot,
    /// Engel coding: the same steps, from rounded logarithms instead of Huffman's lengths.
    Engel,
    /// huff0's repayment of the Kraft debt, highest bit first.
    DebtRepayment,
}

/// The lengths of a complete prefix code for the counted bytes, none above `max_bits`.
///
/// A byte that never occurs gets length zero, unless it is needed to make up two codewords. Returns
/// `None` if `max_bits` is not 1 to 24, or leaves no room for all the bytes that occur.
pub fn code_lengths(counts: &[u32; 256], max_bits: u8, limiter: Limiter) -> Option<[u8; 256]> {
    let present = counts.iter().filter(|&&count| count > 0).count();
    let has_room = (1..=24).contains(&max_bits) && present <= 1 << max_bits;
    has_room.then(|| lengths_by(counts, max_bits, limiter))
}

/// The code lengths, none above `max_bits`, that spell the counted symbols in the fewest bits.
///
/// The code is always complete: symbols that never occur get length zero, except that the first of
/// them make up the two that a complete code needs. `N` is 2 to 2^`max_bits`.
pub(crate) fn lengths<const N: usize>(counts: &[u32; N], max_bits: u8) -> [u8; N] {
    lengths_by(counts, max_bits, Limiter::PackageMerge)
}

/// Like [`lengths`], and as near the fewest bits as the limiter gets.
pub(crate) fn lengths_by<const N: usize>(
    counts: &[u32; N],
    max_bits: u8,
    limiter: Limiter,
) -> [u8; N] {
    let mut symbols = Vec::with_capacity(N);
    symbols.extend((0..N).filter(|&symbol| counts[symbol] > 0));
    let missing = 2usize.saturating_sub(symbols.len());
    symbols.extend((0..N).filter(|&symbol| counts[symbol] == 0).take(missing));
    symbols.sort_unstable_by_key(|&symbol| u64::from(counts[symbol]) << 32 | symbol as u64);

    let weights: Vec<u64> = symbols.iter().map(|&symbol| counts[symbol].into()).collect();
    let mut lengths = [0; N];
    for (symbol, depth) in symbols.into_iter().zip(limited_depths(&weights, max_bits, limiter)) {
        lengths[symbol] = depth;
    }
    lengths
}

fn limited_depths(weights: &[u64], max_bits: u8, limiter: Limiter) -> Vec<u8> {
    let is_engel = limiter == Limiter::Engel && weights.len() > 2;
    let depths =
        if is_engel { heuristic::rounded_depths(weights) } else { huffman::depths(weights) };
    if !is_engel && depths.iter().all(|&depth| depth <= max_bits) {
        return depths;
    }
    let fix = match limiter {
        Limiter::PackageMerge => return package_merge::depths(weights, max_bits),
        Limiter::IncrementalPackageMerge => incremental::limit,
        Limiter::Monotonic => heuristic::monotonic,
        Limiter::Overshoot | Limiter::Engel => heuristic::overshoot,
        Limiter::DebtRepayment => heuristic::repay_debt,
    };
    let mut ladder = Ladder::new(weights, &depths, max_bits);
    fix(&mut ladder);
    ladder.depths()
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
