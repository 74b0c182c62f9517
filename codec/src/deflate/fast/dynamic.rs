//! Reads the header of a block with dynamic codes, resuming wherever the input ran out.

use bitstomp_points::point;

use super::entry::{END_SYMBOL, Entry};
use super::table::{self, PRECODE_BITS, Precode, Tables};
use super::{Bits, Stop};
use crate::deflate::{Alphabet, Corruption};

const MAX_LITLEN_CODES: usize = 286;
const MAX_DISTANCE_CODES: usize = 30;
const PRECODE_ORDER: [u8; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

#[derive(Clone)]
pub(super) struct Header {
    litlen_count: usize,
    /// Literal/length and distance codes together.
    total_count: usize,
    precode_count: usize,
    /// How many lengths of the current stage have been read.
    filled: usize,
    precode_lengths: [u8; PRECODE_ORDER.len()],
    precode: Precode,
    lengths: [u8; MAX_LITLEN_CODES + MAX_DISTANCE_CODES],
}

impl Header {
    pub(super) const BLANK: Self = Self {
        litlen_count: 0,
        total_count: 0,
        precode_count: 0,
        filled: 0,
        precode_lengths: [0; _],
        precode: [Entry::BLANK; _],
        lengths: [0; _],
    };

    pub(super) fn read_counts(&mut self, bits: &mut Bits) -> Result<(), Stop> {
        bits.require(5 + 5 + 4)?;
        let litlen_count = point!("dynamic.litlen_count", bits.take(5)?, bits = 5) + 257;
        let distance_count = point!("dynamic.dist_count", bits.take(5)?, bits = 5) + 1;
        self.precode_count = point!("dynamic.precode_count", bits.take(4)?, bits = 4) + 4;
        for (alphabet, count, max_count) in [
            (Alphabet::LiteralLength, litlen_count, MAX_LITLEN_CODES),
            (Alphabet::Distance, distance_count, MAX_DISTANCE_CODES),
        ] {
            if count > max_count {
                return Err(Corruption::TooManyCodes { alphabet, count }.into());
            }
        }
        self.litlen_count = litlen_count;
        self.total_count = litlen_count + distance_count;
        self.precode_lengths.fill(0);
        self.filled = 0;
        Ok(())
    }

    pub(super) fn read_precode(&mut self, bits: &mut Bits) -> Result<(), Stop> {
        for &symbol in &PRECODE_ORDER[self.filled..self.precode_count] {
            bits.refill();
            let length = point!("precode.len", bits.take(3)?, bits = 3);
            self.precode_lengths[usize::from(symbol)] = length as u8;
            self.filled += 1;
        }
        self.filled = 0;
        Ok(table::build_precode(&mut self.precode, &self.precode_lengths)?)
    }

    pub(super) fn read_codes(&mut self, bits: &mut Bits, tables: &mut Tables) -> Result<(), Stop> {
        // A local copy of the reader stays in registers.
        let mut local = *bits;
        let result = self.read_lengths(&mut local);
        *bits = local;
        result?;
        if self.lengths[END_SYMBOL] == 0 {
            return Err(Corruption::MissingEndCode.into());
        }
        let (litlen, distance) = self.lengths[..self.total_count].split_at(self.litlen_count);
        Ok(tables.build(litlen, distance)?)
    }

    #[inline(always)]
    fn read_lengths(&mut self, bits: &mut Bits) -> Result<(), Stop> {
        while self.filled < self.total_count {
            bits.refill();
            let mut ahead = *bits;
            let index = point!("lengths.code", ahead.peek(PRECODE_BITS), bits = PRECODE_BITS);
            let entry = self.precode[index];
            ahead.take(entry.total_bits())?;
            if entry.value() < 16 {
                self.lengths[self.filled] = entry.value() as u8;
                self.filled += 1;
            } else {
                self.read_run(&mut ahead, entry.value())?;
            }
            *bits = ahead;
        }
        Ok(())
    }

    #[inline(always)]
    fn read_run(&mut self, bits: &mut Bits, symbol: usize) -> Result<(), Stop> {
        let (run, length) = match symbol {
            16 => {
                let run = point!("lengths.repeat", bits.take(2)?, bits = 2) + 3;
                (run, *self.lengths[..self.filled].last().ok_or(Corruption::RepeatAtStart)?)
            }
            17 => (point!("lengths.short_zeros", bits.take(3)?, bits = 3) + 3, 0),
            _ => (point!("lengths.long_zeros", bits.take(7)?, bits = 7) + 11, 0),
        };
        let rest = &mut self.lengths[self.filled..self.total_count];
        let left = rest.len();
        rest.get_mut(..run).ok_or(Corruption::OverlongRun { run, left })?.fill(length);
        self.filled += run;
        Ok(())
    }
}
