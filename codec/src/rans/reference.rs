//! The format, decoded by its arithmetic.
#![forbid(unsafe_code)]

use bitstomp_points::point;

use super::Corruption;
use crate::Decoded;
use crate::entropy::reference::{self, Reader, Result, read_slots};

const WORD: u32 = 65_536;

/// Decodes a stream, with the same result as [`rans::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> crate::entropy::Result<Decoded> {
    reference::decode(b'A', decode_body, stream, limit_bytes)
}

fn decode_body(body: &mut Reader, len_bytes: usize) -> Result<Vec<u8>> {
    let slots = read_slots(body)?;
    let total = slots.len() as u32;
    let mut states = [0; 4];
    for state in &mut states {
        *state = point!("state.first", body.bits(32)?);
        if *state < WORD {
            return Err(Corruption::FirstState { state: *state });
        }
    }
    let mut out = Vec::new();
    for index in 0..len_bytes {
        let state = &mut states[index % 4];
        let slot = *state % total;
        let symbol = slots[slot as usize];
        out.push(symbol);
        let start = slots.partition_point(|&other| other < symbol) as u32;
        let end = slots.partition_point(|&other| other <= symbol) as u32;
        *state = *state / total * (end - start) + (slot - start);
        if *state < WORD {
            *state = *state * WORD + point!("state.word", body.bits(16)?, bits = 16);
        }
    }
    body.expect_end()?;
    if states != [WORD; 4] {
        return Err(Corruption::LastState);
    }
    Ok(out)
}
