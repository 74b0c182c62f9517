//! The decoder with one table, indexed by as many bits as the longest codeword has.

use bitstomp_points::point;

use super::{Result, open};

pub(in crate::huffman) fn single_table(body: &[u8], out: &mut [u8]) -> Result<()> {
    let (code, lanes) = open(body, out)?;
    let width_bits = code.max_bits;
    let mut table = Vec::with_capacity(1 << width_bits);
    for len_bits in code.min_bits..=width_bits {
        for &symbol in code.symbols(len_bits) {
            table.resize(table.len() + (1 << (width_bits - len_bits)), (symbol, len_bits as u8));
        }
    }
    let look_up = |word: u64| {
        table[point!("window", (word >> (64 - width_bits)) as usize, bits = width_bits)]
    };
    lanes.into_iter().try_for_each(|lane| lane.finish(look_up))
}
