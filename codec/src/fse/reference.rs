//! The format, decoded one state at a time.
#![forbid(unsafe_code)]

use bitstomp_points::point;

use super::Corruption;
use crate::Decoded;
use crate::entropy::reference::{self, Reader, Result, read_slots};

/// Decodes a stream, with the same result as [`fse::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> crate::entropy::Result<Decoded> {
    reference::decode(b'F', decode_body, stream, limit_bytes)
}

fn decode_body(body: &mut Reader, len_bytes: usize) -> Result<Vec<u8>> {
    let table = build_table(&read_slots(body)?);
    let log = table.len().ilog2();
    point!("data.padding", read_padding(body)?, bits = 3);
    let mut states = [0; 4];
    for state in &mut states {
        *state = point!("state.first", body.bits(log)?, bits = log);
    }
    let mut out = Vec::new();
    for index in 0..len_bytes {
        let state = &mut states[index % 4];
        let (symbol, number) = table[*state as usize];
        out.push(symbol);
        // Bits are appended to the number until it is as large as the table.
        let count = log - number.ilog2();
        let bits = point!("state.bits", body.bits(count)?, bits = count);
        *state = (number << count) + bits - (1 << log);
    }
    body.expect_end()?;
    if states != [0; 4] {
        return Err(Corruption::LastState);
    }
    Ok(out)
}

/// Each state's symbol and number. The states of a symbol with count `n` are numbered from `n` up.
fn build_table(slots: &[u8]) -> Vec<(u8, u32)> {
    let len = slots.len();
    let (mut table, mut next_numbers) = (vec![(0, 0); len], [0; 256]);
    for (index, &symbol) in slots.iter().enumerate() {
        table[index * (len / 2 + len / 8 + 3) % len].0 = symbol;
        next_numbers[usize::from(symbol)] += 1;
    }
    for (symbol, number) in &mut table {
        *number = next_numbers[usize::from(*symbol)];
        next_numbers[usize::from(*symbol)] += 1;
    }
    table
}

/// Up to seven zeros, and a 1. Returns the number of zeros.
fn read_padding(body: &mut Reader) -> Result<u8> {
    body.start_field();
    for zeros in 0..8 {
        if body.bit()? == 1 {
            return Ok(zeros);
        }
    }
    Err(Corruption::Padding)
}
