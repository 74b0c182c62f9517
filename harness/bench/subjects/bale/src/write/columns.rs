//! Packs each group of words as values or as differences, whichever is narrower.

use super::{BitWriter, var};
use crate::format::GROUP_WORDS;
use crate::read::load;

pub fn pack(data: &[u8], word_log: u8) -> Vec<u8> {
    let chunks = data.chunks_exact(1 << word_log);
    let (tail, mask) = (chunks.remainder(), u64::MAX >> (64 - (8 << word_log)));
    let words: Vec<u64> = chunks.map(|word| load(word, 0)).collect();
    let before = [0].iter().chain(&words);
    let deltas: Vec<u64> =
        words.iter().zip(before).map(|(a, &b)| a.wrapping_sub(b) & mask).collect();
    let mut out = vec![word_log];
    for (words, deltas) in words.chunks(GROUP_WORDS).zip(deltas.chunks(GROUP_WORDS)) {
        out.extend(std::cmp::min_by_key(group(words, 0), group(deltas, 0x80), Vec::len));
    }
    out.extend(tail);
    out
}

fn group(values: &[u64], delta_bit: u8) -> Vec<u8> {
    let floor = values.iter().copied().min().unwrap_or(0);
    let width = 64 - values.iter().fold(0, |all, value| all | (value - floor)).leading_zeros();
    let mut packed = BitWriter::default();
    for value in values {
        packed.bits(value - floor, width);
    }
    [vec![delta_bit | width as u8], var(floor), packed.bytes].concat()
}
