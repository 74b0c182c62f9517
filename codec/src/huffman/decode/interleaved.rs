//! The fastest decoder. One stream waits on each look-up, so it works on all four at once.

use bitstomp_points::point;

use super::multi_table::MultiTable;
use super::{Result, open, rounds};

pub(in crate::huffman) fn interleaved(body: &[u8], out: &mut [u8]) -> Result<()> {
    let len_bytes = out.len();
    let (code, mut lanes) = open(body, out)?;
    let table = MultiTable::new(&code, len_bytes);
    rounds::run(&table, &mut lanes);
    let width_bits = table.width_bits();
    let look_up = |word: u64| {
        let window = point!("window", (word >> (64 - width_bits)) as usize, bits = width_bits);
        let [symbol, ..] = table.entries()[window].to_le_bytes();
        (symbol, code.lengths[usize::from(symbol)])
    };
    lanes.into_iter().try_for_each(|lane| lane.finish(look_up))
}
