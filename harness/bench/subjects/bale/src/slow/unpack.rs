//! The packed methods, a bit and a byte at a time.

use bitstomp_points::point;

use crate::format::*;
use crate::read::{BitReader, Reader};
use crate::{Error, ensure};

/// The symbols of each length, in order.
type Code = [Vec<u16>; MAX_CODE_BITS as usize + 1];

pub fn squeezed(stored: &[u8], base: &[u8], size: usize) -> Result<Vec<u8>, Error> {
    let (mut r, mut history, mut code) = (BitReader::new(stored), base.to_vec(), None);
    loop {
        let last = point!("block.last", r.bits(1)?, bits = 1);
        let kind = point!("block.kind", r.bits(2)?, bits = 2);
        match kind {
            0 => {
                for _ in 0..point!("raw.count", r.bits(16)?) {
                    history.push(r.bits(8)? as u8);
                }
            }
            1 | 2 => {
                if kind == 1 {
                    code = Some(read_code(&mut r)?);
                }
                let code = code.as_ref().ok_or(Error::Invalid("block kind"))?;
                coded_block(&mut r, code, &mut history, base.len() + size)?;
            }
            _ => return Err(Error::Invalid("block kind")),
        }
        if last == 1 {
            r.finish()?;
            return Ok(history.split_off(base.len()));
        }
    }
}

fn read_code(r: &mut BitReader) -> Result<Code, Error> {
    let (mut code, mut symbol, mut space) = (Code::default(), 0, 0);
    while usize::from(symbol) < SYMBOLS {
        let length = u32::from(point!("code.length", r.bits(4)?, bits = 4));
        ensure(length <= MAX_CODE_BITS, "code length")?;
        if length == 0 {
            symbol += point!("code.zeros", r.bits(6)?, bits = 6);
        } else {
            code[length as usize].push(symbol);
            space += 1 << (MAX_CODE_BITS - length);
        }
        symbol += 1;
    }
    ensure(usize::from(symbol) == SYMBOLS && space <= 1 << MAX_CODE_BITS, "code")?;
    Ok(code)
}

fn read_symbol(r: &mut BitReader, code: &Code) -> Result<u16, Error> {
    let mut rank = 0;
    for symbols in &code[1..] {
        rank = rank * 2 + usize::from(r.bits(1)?);
        match symbols.get(rank) {
            Some(&symbol) => return Ok(symbol),
            None => rank -= symbols.len(),
        }
    }
    Err(Error::Invalid("codeword"))
}

fn coded_block(
    r: &mut BitReader,
    code: &Code,
    history: &mut Vec<u8>,
    max_len: usize,
) -> Result<(), Error> {
    loop {
        let symbol = point!("symbol", read_symbol(r, code)?, bits = 9);
        ensure(usize::from(symbol) < SYMBOLS, "symbol")?;
        match symbol {
            0..END_OF_BLOCK => history.push(symbol as u8),
            END_OF_BLOCK => return Ok(()),
            _ => {
                let k = u32::from(symbol - FIRST_MATCH);
                let len = 2 + (1 << k) + usize::from(point!("match.len", r.bits(k)?, bits = k));
                let w = u32::from(point!("match.width", r.bits(4)?, bits = 4));
                let distance = (1 << w) + usize::from(point!("match.dist", r.bits(w)?, bits = w));
                ensure(distance <= history.len() && history.len() + len <= max_len, "match")?;
                for _ in 0..len {
                    history.push(history[history.len() - distance]);
                }
            }
        }
    }
}

pub fn columns(stored: &[u8], size: usize) -> Result<Vec<u8>, Error> {
    let mut r = Reader::new(stored);
    let word_log = point!("columns.word_log", r.u8()?);
    ensure(word_log <= 3, "word size")?;
    let word_len = 1 << word_log;
    let (mut out, mut word) = (Vec::new(), 0u64);
    while size - out.len() >= word_len {
        let count = GROUP_WORDS.min((size - out.len()) / word_len);
        let head = point!("group.head", r.u8()?);
        let (width, is_delta) = (usize::from(head & 0x7f), head >= 0x80);
        ensure(width <= word_len * 8, "width")?;
        let floor = point!("group.floor", r.var64()?);
        let mut bits = BitReader::new(r.take((count * width).div_ceil(8))?);
        for _ in 0..count {
            let mut value = 0;
            for bit in 0..width {
                value |= u64::from(bits.bits(1)?) << bit;
            }
            word = floor.wrapping_add(value).wrapping_add(if is_delta { word } else { 0 });
            out.extend(&word.to_le_bytes()[..word_len]);
        }
    }
    out.extend(r.rest());
    Ok(out)
}
