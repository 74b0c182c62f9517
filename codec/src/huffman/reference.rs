//! The format, decoded one bit at a time.
#![forbid(unsafe_code)]

use bitstomp_points::point;

use super::Corruption;
use crate::Decoded;
use crate::entropy::reference::{self, Reader, Result, read_gap, read_table_padding};

const MAX_BITS: usize = 11;

/// For each length, the symbols that have it, in order.
type Code = [Vec<u8>; MAX_BITS + 1];

/// Decodes a stream, with the same result as [`huffman::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> crate::entropy::Result<Decoded> {
    reference::decode(b'H', decode_body, stream, limit_bytes)
}

fn decode_body(body: &mut Reader, len_bytes: usize) -> Result<Vec<u8>> {
    let code = read_code(body)?;
    let mut sizes = [0; 3];
    for size in &mut sizes {
        *size = point!("stream.size", body.bits(16)? as u16).into();
    }
    let [mut first, mut second, mut third] =
        [body.split_off(sizes[0])?, body.split_off(sizes[1])?, body.split_off(sizes[2])?];
    let mut out = Vec::new();
    for (index, stream) in [&mut first, &mut second, &mut third].into_iter().enumerate() {
        read_stream(stream, &code, (index + 1) * len_bytes / 4, &mut out)?;
    }
    read_stream(body, &code, len_bytes, &mut out)?;
    Ok(out)
}

/// Lengths come in order of symbol, until every string of 11 bits starts with a codeword.
fn read_code(reader: &mut Reader) -> Result<Code> {
    let (mut code, mut next_symbol, mut len_bits, mut covered) = (Code::default(), 0, 6, 0);
    while covered < 1 << MAX_BITS {
        let symbol = u8::try_from(next_symbol).or(Err(Corruption::IncompleteTable))?;
        let token = i32::from(point!("table.length", reader.number(2)?));
        if token == 0 {
            next_symbol += read_gap(reader)?;
            continue;
        }
        len_bits += if token % 2 == 1 { token / 2 } else { -token / 2 };
        if !(1..=MAX_BITS as i32).contains(&len_bits) {
            return Err(Corruption::CodeLength { len_bits });
        }
        covered += 1 << (MAX_BITS - len_bits as usize);
        if covered > 1 << MAX_BITS {
            return Err(Corruption::OverfullTable { symbol });
        }
        code[len_bits as usize].push(symbol);
        next_symbol += 1;
    }
    read_table_padding(reader)?;
    Ok(code)
}

/// Reads symbols until `out` has `end` bytes.
fn read_stream(stream: &mut Reader, code: &Code, end: usize, out: &mut Vec<u8>) -> Result<()> {
    while out.len() < end {
        out.push(point!("symbol", read_symbol(stream, code)?));
    }
    let count = stream.bits_to_byte_boundary();
    if point!("stream.padding", stream.bits(count)?, bits = count) != 0 {
        return Err(Corruption::Padding);
    }
    stream.expect_end()
}

/// At each depth of the tree, the leaves come first, and each other node has two children.
fn read_symbol(stream: &mut Reader, code: &Code) -> Result<u8> {
    stream.start_field();
    let (mut depth, mut node) = (0, 0);
    while node >= code[depth].len() {
        node = 2 * (node - code[depth].len()) + stream.bit()? as usize;
        depth += 1;
    }
    Ok(code[depth][node])
}
