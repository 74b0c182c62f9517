//! A validated code. It is complete, so any bits at all start with exactly one codeword.

use bitstomp_points::point;

use super::Result;
use crate::entropy::fast::{Bits, read_table};
use crate::huffman::{Corruption, FIRST_LENGTH_BITS, LENGTH_ORDER, MAX_CODE_BITS};

pub(super) struct Code {
    pub lengths: [u8; 256],
    /// In the order of their codewords.
    pub sorted: [u8; 256],
    /// How many codewords have at most each length.
    pub ends: [usize; MAX_CODE_BITS as usize + 1],
    pub min_bits: u32,
    pub max_bits: u32,
}

impl Code {
    /// Also returns the bytes after the table.
    pub(super) fn read(body: &[u8]) -> Result<(Self, &[u8])> {
        let (mut lengths, mut len_bits, mut symbol_end) = ([0; 256], FIRST_LENGTH_BITS, 0);
        let rest = read_table(Bits::new(body), 1 << MAX_CODE_BITS, |bits, symbol| {
            let token = i32::from(point!("table.length", bits.number(LENGTH_ORDER)?));
            if token == 0 {
                return Ok(0);
            }
            len_bits += (token >> 1) * (2 * (token & 1) - 1);
            if !(1..=MAX_CODE_BITS as i32).contains(&len_bits) {
                return Err(Corruption::CodeLength { len_bits });
            }
            lengths[usize::from(symbol)] = len_bits as u8;
            symbol_end = usize::from(symbol) + 1;
            Ok(1 << MAX_CODE_BITS >> len_bits)
        })?;
        Ok((Self::sort(lengths, symbol_end), rest))
    }

    fn sort(lengths: [u8; 256], symbol_end: usize) -> Self {
        let present = || (0..symbol_end).filter(|&symbol| lengths[symbol] > 0);
        let mut ends = [0; MAX_CODE_BITS as usize + 1];
        present().for_each(|symbol| ends[usize::from(lengths[symbol])] += 1);
        // Each length's count becomes its start, and then, as its symbols are placed, its end.
        let (mut total, mut sorted) = (0, [0; 256]);
        ends.iter_mut().for_each(|count| total += std::mem::replace(count, total));
        for symbol in present() {
            let end = &mut ends[usize::from(lengths[symbol])];
            sorted[*end] = symbol as u8;
            *end += 1;
        }
        let length_at = |rank: usize| u32::from(lengths[usize::from(sorted[rank])]);
        Self { lengths, sorted, ends, min_bits: length_at(0), max_bits: length_at(total - 1) }
    }

    /// The symbols whose codewords have this length, which is 1 to 11.
    pub(super) fn symbols(&self, len_bits: u32) -> &[u8] {
        &self.sorted[self.ends[len_bits as usize - 1]..self.ends[len_bits as usize]]
    }
}
