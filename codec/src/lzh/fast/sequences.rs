//! Decodes a chunk's sequences, and copies as it goes.

use bitstomp_points::point;

use super::table::{Table, Tables};
use crate::lz::bits::{Bits, REFILL_BITS};
use crate::lz::{Corruption, copy};
use crate::lzh::layout::{
    END_MARGIN_BYTES, EXCESS_SYMBOLS, FIRST_REPEATS, LAST_LEN_CLASS, LAST_RUN_CLASS, MAX_CODE_BITS,
    MIN_LEN, SOURCE_SYMBOLS, WINDOW_BITS,
};

const _: () = assert!(copy::MARGIN_BYTES <= END_MARGIN_BYTES);
// One refill serves a packet and then a source or an excess. An excess refills again.
const _: () = assert!(2 * MAX_CODE_BITS + *WINDOW_BITS.end() as u32 <= REFILL_BITS);

/// By source symbol, the least distance and the bits to add. Repeats have neither.
static SLOTS: [(u32, u32); 64] = {
    let (mut slots, mut symbol, mut least) = ([(0, 0); 64], FIRST_REPEATS.len(), 1);
    while symbol < SOURCE_SYMBOLS {
        let low_bits = ((symbol - FIRST_REPEATS.len()) as u32 / 2).saturating_sub(1);
        slots[symbol] = (least, low_bits);
        least += 1 << low_bits;
        symbol += 1;
    }
    slots
};

pub(super) struct Chunk<'a> {
    /// All output up to the chunk's end.
    pub out: &'a mut [u8],
    pub start: usize,
    pub window_bytes: usize,
}

impl Chunk<'_> {
    /// `literals` may go on past `literal_count`. Returns the reader, after the last sequence.
    #[inline(never)]
    pub(super) fn fill<'b>(
        self,
        mut bits: Bits<'b>,
        tables: &Tables,
        sequence_count: usize,
        literals: &[u8],
        literal_count: usize,
    ) -> Result<Bits<'b>, Corruption> {
        let Self { out, start: mut pos, window_bytes } = self;
        let (mut repeats, mut used) = (FIRST_REPEATS, 0);
        for _ in 0..sequence_count {
            bits.refill();
            let packet = usize::from(point!("packet", tables.packet.symbol(&mut bits)));
            let (mut run, mut len) = (packet / (LAST_LEN_CLASS + 1), packet % (LAST_LEN_CLASS + 1));
            if run == LAST_RUN_CLASS {
                run += excess(&mut bits, &tables.excess);
            }
            if len == LAST_LEN_CLASS {
                len += excess(&mut bits, &tables.excess);
            }
            len += MIN_LEN as usize;
            repeats = next_repeats(&mut bits, &tables.source, repeats);
            let (to, distance) = (pos + run, repeats[0] as usize);
            if used + run > literal_count {
                return Err(Corruption::LiteralCount);
            }
            if to + len + END_MARGIN_BYTES > out.len() {
                return Err(Corruption::MatchInMargin);
            }
            let history_bytes = to.min(window_bytes);
            if distance.wrapping_sub(1) >= history_bytes {
                return Err(Corruption::DistanceTooFar {
                    distance_bytes: distance as u64,
                    history_bytes,
                });
            }
            // The literals have a margin too, so there is room.
            copy::run_if_roomy(out, pos, &literals[used..], run);
            // SAFETY: the two checks above put the distance in 1 to `to`, and the end margin, which
            // is as long as the copy's, after the match. The length is at least `MIN_LEN`.
            unsafe { copy::overshooting(out, to, distance, len) };
            (pos, used) = (to + len, used + run);
        }
        if out.len() - pos != literal_count - used {
            return Err(Corruption::LiteralCount);
        }
        out[pos..].copy_from_slice(&literals[used..literal_count]);
        Ok(bits)
    }
}

#[inline(always)]
fn excess(bits: &mut Bits, table: &Table) -> usize {
    // The table holds no higher symbol, but a point may give one.
    let symbol =
        point!("excess.symbol", table.symbol(bits), bits = 5).min(EXCESS_SYMBOLS as u8 - 1);
    let more = point!("excess.more", bits.take(symbol.into()), bits = symbol.into());
    bits.refill();
    (1 << symbol) - 1 + more as usize
}

/// The distance comes first. Whether it is a repeat is hard to predict, so nothing branches.
#[inline(always)]
fn next_repeats(bits: &mut Bits, table: &Table, [a, b, c]: [u32; 3]) -> [u32; 3] {
    use std::hint::select_unpredictable as select;
    let symbol = usize::from(point!("source.symbol", table.symbol(bits), bits = 6));
    let (least, low_bits) = SLOTS[symbol % SLOTS.len()];
    let new = least + point!("source.low", bits.take(low_bits), bits = low_bits) as u32;
    let distance = select(symbol < 2, select(symbol == 0, a, b), select(symbol == 2, c, new));
    [distance, select(symbol == 0, b, a), select(symbol < 2, c, b)]
}
