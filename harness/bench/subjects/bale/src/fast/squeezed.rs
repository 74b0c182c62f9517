//! Squeezed members: one table look-up a symbol, and matches copied in blocks.

use std::ops::Range;

use bitstomp_points::point;

use crate::format::*;
use crate::read::BitReader;
use crate::{Error, ensure, fault};

const TABLE_LEN: usize = 1 << MAX_CODE_BITS;

/// By the next bits: a symbol times 16 plus its length, or zero for no codeword.
#[derive(Default)]
pub struct Table(Vec<u16>);

impl Table {
    fn read(&mut self, r: &mut BitReader) -> Result<(), Error> {
        let (mut lengths, mut symbol) = ([0; SYMBOLS], 0);
        // Where each length's codewords start, left-justified.
        let mut starts = [0; MAX_CODE_BITS as usize + 2];
        while symbol < SYMBOLS {
            let length = point!("code.length", r.bits(4)?, bits = 4);
            ensure(u32::from(length) <= MAX_CODE_BITS, "code length")?;
            if length == 0 {
                symbol += usize::from(point!("code.zeros", r.bits(6)?, bits = 6));
            } else {
                lengths[symbol] = length;
                starts[usize::from(length) + 1] += TABLE_LEN >> length;
            }
            symbol += 1;
        }
        (1..starts.len()).for_each(|length| starts[length] += starts[length - 1]);
        ensure(symbol == SYMBOLS && starts[starts.len() - 1] <= TABLE_LEN, "code")?;

        if !fault(15) {
            self.0.clear();
        }
        self.0.resize(TABLE_LEN, 0);
        for (symbol, length) in (0..).zip(lengths).filter(|&(_, length)| length > 0) {
            let start = &mut starts[usize::from(length)];
            let first = start.reverse_bits() >> (usize::BITS - MAX_CODE_BITS);
            self.0[first..]
                .iter_mut()
                .step_by(1 << length)
                .for_each(|slot| *slot = symbol << 4 | length);
            *start += TABLE_LEN >> length;
        }
        Ok(())
    }

    #[inline]
    fn symbol(&self, r: &mut BitReader) -> Result<u16, Error> {
        let slot = self.0[usize::from(r.peek(MAX_CODE_BITS))];
        ensure(slot != 0, "codeword")?;
        r.skip(u32::from(slot & 15))?;
        Ok(slot >> 4)
    }
}

/// The listing, with the places of a member and its base in it.
struct Window<'a> {
    out: &'a mut Vec<u8>,
    member: Range<usize>,
    base: Range<usize>,
}

pub fn unpack(
    stored: &[u8],
    base: Range<usize>,
    size: usize,
    table: &mut Table,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let (mut r, mut has_code) = (BitReader::new(stored), false);
    let mut window = Window { member: out.len()..out.len() + size, base, out };
    loop {
        let last = point!("block.last", r.bits(1)?, bits = 1);
        match point!("block.kind", r.bits(2)?, bits = 2) {
            0 => {
                for _ in 0..point!("raw.count", r.bits(16)?) {
                    window.out.push(r.bits(8)? as u8);
                }
            }
            1 => {
                table.read(&mut r)?;
                has_code = true;
                window.coded_block(&mut r, table)?;
            }
            2 if has_code => window.coded_block(&mut r, table)?,
            _ => return Err(Error::Invalid("block kind")),
        }
        if last == 1 {
            return r.finish();
        }
    }
}

impl Window<'_> {
    fn coded_block(&mut self, r: &mut BitReader, table: &Table) -> Result<(), Error> {
        loop {
            match point!("symbol", table.symbol(r)?, bits = 9) {
                byte @ 0..END_OF_BLOCK => self.out.push(byte as u8),
                END_OF_BLOCK => return Ok(()),
                symbol => {
                    ensure(usize::from(symbol) < SYMBOLS, "symbol")?;
                    let k = u32::from(symbol - FIRST_MATCH);
                    let len = 2 + (1 << k) + usize::from(point!("match.len", r.bits(k)?, bits = k));
                    let w = u32::from(point!("match.width", r.bits(4)?, bits = 4));
                    let extra = usize::from(point!("match.dist", r.bits(w)?, bits = w));
                    self.copy(len, 1 << w | extra)?;
                }
            }
        }
    }

    fn copy(&mut self, len: usize, distance: usize) -> Result<(), Error> {
        let (end, written) = (self.out.len() + len, self.out.len() - self.member.start);
        ensure(distance <= written + self.base.len() && end <= self.member.end, "match")?;
        let in_base = distance.saturating_sub(written);
        if in_base > 0 {
            let from = self.base.end - in_base;
            self.out.extend_from_within(from..from + in_base.min(len));
            if len <= in_base {
                return Ok(());
            }
        }
        // Each round doubles what an overlapping match can copy at once.
        let from = self.out.len() - distance;
        while self.out.len() < end {
            let ready = if in_base > 0 && fault(16) { len } else { self.out.len() - from };
            self.out.extend_from_within(from..from + ready.min(end - self.out.len()));
        }
        Ok(())
    }
}
