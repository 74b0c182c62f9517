//! A canonical prefix code.

use bitstomp_points::point;

use crate::lz::reference::BitReader;
use crate::lz::{Corruption, Error};

pub(super) struct Code {
    /// The symbols whose codewords have 1 to 11 bits. Codewords count up through them in order.
    by_length: [Vec<u8>; 11],
}

impl Code {
    pub(super) fn read(bits: &mut BitReader, symbol_count: usize) -> Result<Self, Error> {
        let mut by_length: [Vec<u8>; 11] = Default::default();
        let mut symbol = 0;
        while symbol < symbol_count {
            let left = symbol_count - symbol;
            symbol += match point!("code.length", bits.bits(4)?, bits = 4) {
                0 => 1,
                length @ 1..=11 => {
                    by_length[length as usize - 1].push(symbol as u8);
                    1
                }
                12 => zeros(bits, 3, 3, left)?,
                13 => zeros(bits, 11, 7, left)?,
                14 => left,
                value => return Err(Corruption::OutOfRange { field: "code.length", value }.into()),
            };
        }
        // Each length has twice the codewords that the one before left free.
        let free = by_length.iter().fold(1, |free, symbols| 2 * free - symbols.len() as i64);
        if free != 0 {
            return Err(Corruption::CodeNotComplete.into());
        }
        Ok(Self { by_length })
    }

    /// A codeword's highest bit comes first.
    pub(super) fn symbol(&self, bits: &mut BitReader) -> Result<u8, Error> {
        let mut rank = 0;
        for symbols in &self.by_length {
            rank = 2 * rank + bits.bits(1)? as usize;
            if let Some(&symbol) = symbols.get(rank) {
                return Ok(symbol);
            }
            rank -= symbols.len();
        }
        unreachable!("a complete code has a symbol for any 11 bits")
    }
}

/// How many symbols have no codeword: at least `least`, and at most `left`.
fn zeros(bits: &mut BitReader, least: usize, more_bits: u32, left: usize) -> Result<usize, Error> {
    let more = point!("code.zeros", bits.bits(more_bits)?, bits = more_bits);
    if least + more as usize > left {
        return Err(Corruption::OutOfRange { field: "code.zeros", value: more }.into());
    }
    Ok(least + more as usize)
}
