//! The fast decoder. The four states look up their entries side by side, and share one load.

use bitstomp_points::point;

use super::{Corruption, MAX_TABLE_LEN, STATES, spread};
use crate::entropy::fast::{Bits, read_shares};
use crate::entropy::{MAX_TABLE_LOG, Shares};

const _: () = assert!(STATES as u32 * MAX_TABLE_LOG <= 64 - 7);

#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct Entry {
    len_bits: u8,
    symbol: u8,
    /// The next state, before the bits that are read are added.
    base: u16,
}

type Table = [Entry; MAX_TABLE_LEN];

pub(super) fn body(body: &[u8], out: &mut [u8]) -> Result<(), Corruption> {
    let (shares, data) = read_shares(body)?;
    let mut table = [Entry { len_bits: 0, symbol: 0, base: 0 }; MAX_TABLE_LEN];
    fill_table(&shares, &mut table);
    let (mut bits, log) = (Bits::new(data), shares.log);
    if data.first() == Some(&0) {
        return Err(Corruption::Padding);
    }
    bits.skip(1 + point!("data.padding", bits.peek().leading_zeros(), bits = 3))?;
    let mut states = [0; STATES];
    for state in &mut states {
        *state = point!("state.first", bits.take(log)?, bits = log).into();
    }
    let done = run_rounds(&table, &mut states, &mut bits, out);
    for (index, slot) in out[done..].iter_mut().enumerate() {
        let Entry { len_bits, symbol, base } = table[states[index % STATES]];
        let len_bits = u32::from(len_bits);
        *slot = symbol;
        states[index % STATES] =
            (base + point!("state.bits", bits.take(len_bits)?, bits = len_bits)).into();
    }
    if bits.pos_bits < 8 * data.len() {
        return Err(Corruption::LongBody);
    }
    if states == [0; STATES] { Ok(()) } else { Err(Corruption::LastState) }
}

fn fill_table(shares: &Shares, table: &mut Table) {
    let (mut numbers, len) = (shares.counts, 1 << shares.log);
    for (entry, &symbol) in table[..len].iter_mut().zip(&spread(shares)) {
        let number = numbers[usize::from(symbol)];
        numbers[usize::from(symbol)] += 1;
        let len_bits = shares.log - (number | 1).ilog2();
        *entry =
            Entry { len_bits: len_bits as u8, symbol, base: (number << len_bits) - len as u16 };
    }
}

/// Decodes a symbol from each state for as long as a word of input is left. Returns how many.
#[allow(unsafe_code)]
fn run_rounds(
    table: &Table,
    states: &mut [usize; STATES],
    bits: &mut Bits,
    out: &mut [u8],
) -> usize {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("bmi2") {
        // SAFETY: the guard has just found BMI2.
        return unsafe { run_bmi2(table, states, bits, out) };
    }
    run_inline(table, states, bits, out)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "bmi2")]
fn run_bmi2(table: &Table, states: &mut [usize; STATES], bits: &mut Bits, out: &mut [u8]) -> usize {
    run_inline(table, states, bits, out)
}

#[inline(always)]
fn run_inline(
    table: &Table,
    states: &mut [usize; STATES],
    bits: &mut Bits,
    out: &mut [u8],
) -> usize {
    let (mut current, mut pos_bits, mut done) = (*states, bits.pos_bits, 0);
    for round in out.as_chunks_mut::<STATES>().0 {
        let Some(word) = bits.bytes.get(pos_bits / 8..).and_then(<[u8]>::first_chunk) else {
            break;
        };
        let mut word = u64::from_be_bytes(*word) << (pos_bits % 8);
        for lane in 0..STATES {
            let entry = &table[current[lane] % MAX_TABLE_LEN];
            let len_bits = u32::from(entry.len_bits);
            // Two shifts, since one of 64 bits would be one of none.
            let read = (word >> 1).wrapping_shr(!len_bits) as usize;
            current[lane] = usize::from(entry.base) + point!("state.bits", read, bits = len_bits);
            round[lane] = entry.symbol;
            word = word.wrapping_shl(len_bits);
            pos_bits += len_bits as usize;
        }
        done += STATES;
    }
    (*states, bits.pos_bits) = (current, pos_bits);
    done
}
