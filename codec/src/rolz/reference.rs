//! ROLZ, decoded one byte at a time.
#![forbid(unsafe_code)]

use std::collections::VecDeque;

use bitstomp_points::point;

use super::Corruption;
use crate::lz::binary::reference::{HALF, LiteralModel, NumberModel, RangeDecoder};
use crate::lz::header::reference::{self as header, check_range};
use crate::lz::reference::Reader;
use crate::{Decoded, Error};

/// Decodes a whole stream, with the same result as [`rolz::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    let mut input = Reader { rest: stream };
    let size = header::read(&mut input, b"RLZ", limit_bytes)?;
    let context_bits = point!("header.context_bits", input.u8()?).into();
    let index_bits = point!("header.index_bits", input.u8()?).into();
    let literal_bits = point!("header.literal_bits", input.u8()?).into();
    let mut out = Indexed {
        bytes: Vec::new(),
        context_bits: check_range("header.context_bits", context_bits, 8..=12)?,
        max_positions: 1 << check_range("header.index_bits", index_bits, 0..=22 - context_bits)?,
        positions: vec![VecDeque::new(); 1 << context_bits],
    };
    let mut literals = LiteralModel::new(check_range("header.literal_bits", literal_bits, 0..=8)?);

    let mut range = RangeDecoder::new(input)?;
    let (mut flags, mut is_match) = ([[HALF; 256]; 2], 0);
    let (mut lengths, mut indices) = (NumberModel::NEW, [NumberModel::NEW; 3]);
    while out.bytes.len() < size {
        let flag = &mut flags[is_match as usize][out.back(1) >> (8 - literal_bits)];
        is_match = point!("token.is_match", range.bit(flag)?, bits = 1);
        if is_match == 0 {
            out.push(point!("literal", literals.read(&mut range, &out.bytes)?));
            continue;
        }
        let len = 2 + u64::from(point!("match.len", lengths.read(&mut range)?));
        let index = point!("match.index", indices[len.min(4) as usize - 2].read(&mut range)?);
        if len > (size - out.bytes.len()) as u64 {
            return Err(Corruption::PastSize.into());
        }
        let positions = &out.positions[out.context()];
        let count = positions.len();
        let source =
            *positions.get(index as usize).ok_or(Corruption::IndexTooHigh { index, count })?;
        for from in source..source + len as usize {
            out.push(out.bytes[from]);
        }
    }
    if range.code != 0 {
        return Err(Corruption::RangeEnd { code: range.code }.into());
    }
    header::finish(out.bytes, stream, range.input.rest)
}

/// The output, and for each context the positions that followed it, latest first.
struct Indexed {
    bytes: Vec<u8>,
    context_bits: usize,
    max_positions: usize,
    positions: Vec<VecDeque<usize>>,
}

impl Indexed {
    /// Bytes before the start count as zero.
    fn back(&self, distance: usize) -> usize {
        self.bytes.len().checked_sub(distance).map_or(0, |pos| self.bytes[pos].into())
    }

    /// The last byte, and above it the high bits of a hash of the one before.
    fn context(&self) -> usize {
        let hash = self.back(2) * 167 % 256;
        self.back(1) + 256 * (hash >> (8 - (self.context_bits - 8)))
    }

    fn push(&mut self, byte: u8) {
        let context = self.context();
        let positions = &mut self.positions[context];
        if positions.len() == self.max_positions {
            positions.pop_back();
        }
        positions.push_front(self.bytes.len());
        self.bytes.push(byte);
    }
}
