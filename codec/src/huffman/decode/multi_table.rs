//! A table whose entries hold as many symbols as fit in its index, up to three.
//!
//! From its lowest byte up, an entry has the three symbols, and then a byte with their total length
//! in six bits and their number in two. Joining symbols is therefore adding entries.

use super::Code;
use crate::huffman::MAX_CODE_BITS;

pub(super) const MAX_SYMBOLS: usize = 3;
/// A table has no more entries than this fraction of its block's length, unless the code needs them.
const SYMBOLS_PER_ENTRY: usize = 4;

/// It has `1 << width_bits` entries, and the width is 1 to 11. An entry has 1 to 3 symbols, and a
/// total length of at most the width.
pub(super) struct MultiTable {
    entries: Vec<u32>,
    width_bits: u32,
}

impl MultiTable {
    pub(super) fn new(code: &Code, block_bytes: usize) -> Self {
        let affordable_bits = (block_bytes / SYMBOLS_PER_ENTRY).max(1).ilog2();
        let width_bits = affordable_bits.clamp(code.max_bits, MAX_CODE_BITS);
        let thirds = Layer::new(code, 2, width_bits.saturating_sub(2 * code.min_bits), None);
        let seconds = Layer::new(code, 1, width_bits - code.min_bits, Some(&thirds));
        let mut entries = Vec::with_capacity(1 << width_bits);
        append_table(code, 0, width_bits, Some(&seconds), &mut entries);
        assert_eq!(entries.len(), 1 << width_bits);
        Self { entries, width_bits }
    }

    pub(super) fn entries(&self) -> &[u32] {
        &self.entries
    }

    pub(super) fn width_bits(&self) -> u32 {
        self.width_bits
    }
}

/// The symbols from one place in an entry on, for each number of bits that may be left for them.
/// The table for `n` bits starts at index `1 << n`.
struct Layer(Vec<u32>);

impl Layer {
    fn new(code: &Code, place: u32, max_width_bits: u32, next: Option<&Self>) -> Self {
        let mut entries = Vec::with_capacity(2 << max_width_bits);
        entries.push(0);
        for width_bits in 0..=max_width_bits {
            append_table(code, place, width_bits, next, &mut entries);
            // The rest start with a codeword that does not fit.
            entries.resize(2 << width_bits, 0);
        }
        Self(entries)
    }
}

fn append_table(code: &Code, place: u32, width_bits: u32, next: Option<&Layer>, to: &mut Vec<u32>) {
    for len_bits in code.min_bits..=width_bits {
        let span = 1 << (width_bits - len_bits);
        let entries = code.symbols(len_bits).iter();
        let entries =
            entries.map(|&symbol| 1 << 30 | len_bits << 24 | u32::from(symbol) << (8 * place));
        match next {
            _ if span == 1 => to.extend(entries),
            Some(Layer(next)) => {
                let rests = &next[span..2 * span];
                entries.for_each(|entry| to.extend(rests.iter().map(|rest| entry + rest)));
            }
            None => entries.for_each(|entry| to.resize(to.len() + span, entry)),
        }
    }
}
