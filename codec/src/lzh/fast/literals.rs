//! Decodes a chunk's literals from all lanes side by side.

use bitstomp_points::point;

use super::table::Table;
use crate::lz::Corruption;
use crate::lz::bits::{Bits, REFILL_BITS};
use crate::lz::copy::MARGIN_BYTES;
use crate::lzh::layout::{LANES, MAX_CODE_BITS};

const ROWS_PER_REFILL: usize = (REFILL_BITS / MAX_CODE_BITS) as usize;

/// Each lane comes with its length in bytes. `literals` gets a margin after the `count` of them.
#[inline(never)]
pub(super) fn decode(
    lanes: [(Bits, usize); LANES],
    table: &Table,
    count: usize,
    literals: &mut Vec<u8>,
) -> Result<(), Corruption> {
    literals.resize(literals.len().max(count + MARGIN_BYTES), 0);
    let (blocks, rest) = literals[..count].as_chunks_mut::<{ ROWS_PER_REFILL * LANES }>();
    let [mut a, mut b, mut c, mut d] = lanes.map(|(bits, _)| bits);
    let next = |bits: &mut Bits| point!("literal", table.symbol(bits));
    for block in blocks {
        a.refill();
        b.refill();
        c.refill();
        d.refill();
        for row in block.as_chunks_mut().0 {
            *row = [next(&mut a), next(&mut b), next(&mut c), next(&mut d)];
        }
    }
    let mut readers = [a, b, c, d];
    for (index, literal) in rest.iter_mut().enumerate() {
        readers[index % LANES].refill();
        *literal = next(&mut readers[index % LANES]);
    }
    let is_exact = readers.iter().zip(lanes).all(|(bits, (_, len))| bits.used_bytes() == len);
    if is_exact { Ok(()) } else { Err(Corruption::LaneLength) }
}
