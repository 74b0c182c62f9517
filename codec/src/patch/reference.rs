//! A patch, applied one byte at a time.
#![forbid(unsafe_code)]

use bitstomp_points::{checksum, point};

use super::Corruption;
use crate::lz::binary::reference::{HALF, LiteralModel, NumberModel, RangeDecoder};
use crate::lz::header::reference::{self as header, check_range};
use crate::lz::reference::{Reader, Truncated};
use crate::{Decoded, Error};

/// Applies a whole patch, with the same result as [`patch::decode`](super::decode()).
///
/// # Errors
/// If the patch is truncated, corrupt or for another base, or gives more than `limit_bytes`.
pub fn decode(
    stream: &[u8],
    base: &[u8],
    limit_bytes: usize,
) -> Result<Decoded, Error<Corruption>> {
    let mut input = Reader { rest: stream };
    let size = header::read(&mut input, b"PAT", limit_bytes)?;
    let (given_bytes, given_crc) = (base.len(), crc32fast::hash(base));
    let wanted_bytes = header::number(&mut input)?;
    let has_size = checksum!("base.size", wanted_bytes, given_bytes as u64);
    let wanted_crc = input.u32()?;
    let has_crc = checksum!("base.checksum", wanted_crc, given_crc);
    if !has_size || !has_crc {
        return Err(
            Corruption::WrongBase { wanted_bytes, wanted_crc, given_bytes, given_crc }.into()
        );
    }
    let content_crc = u32::from_le_bytes(input.array()?);
    let literal_bits = point!("header.literal_bits", input.u8()?).into();
    let mut literals = LiteralModel::new(check_range("header.literal_bits", literal_bits, 0..=8)?);

    let mut range = RangeDecoder::new(input)?;
    let (mut out, mut copies) = (Vec::new(), Copies::new(base));
    let (mut flags, mut is_copy) = ([HALF; 2], 1);
    while out.len() < size {
        let last = is_copy as usize;
        is_copy = point!("token.is_copy", range.bit(&mut flags[last])?, bits = 1);
        if is_copy == 0 {
            out.push(point!("literal", literals.read(&mut range, &out)?));
            continue;
        }
        let (distance, len) = copies.read(&mut range, last)?;
        if len > (size - out.len()) as u64 {
            return Err(Corruption::PastSize.into());
        }
        // Distances count back through the output, and on through the base.
        let history_bytes = base.len() + out.len();
        if distance < 1 {
            return Err(Corruption::DistanceBelowOne.into());
        }
        if distance > history_bytes as i64 {
            let distance_bytes = distance as u64;
            return Err(Corruption::DistanceTooFar { distance_bytes, history_bytes }.into());
        }
        for from in (history_bytes - distance as usize..).take(len as usize) {
            out.push(if from < base.len() { base[from] } else { out[from - base.len()] });
        }
    }
    if range.code != 0 {
        return Err(Corruption::RangeEnd { code: range.code }.into());
    }
    let decoded = header::finish(out, stream, range.input.rest)?;
    let (stored, computed) = (content_crc, crc32fast::hash(&decoded.bytes));
    if !checksum!("content.checksum", stored, computed) {
        return Err(Corruption::ContentChecksum { stored, computed }.into());
    }
    Ok(decoded)
}

struct Copies {
    /// The last four, latest first.
    distances: [i64; 4],
    kind: [[u16; 4]; 2],
    repeat: [[u16; 4]; 2],
    distance: NumberModel,
    shift: NumberModel,
    new_len: NumberModel,
    other_len: NumberModel,
}

impl Copies {
    fn new(base: &[u8]) -> Self {
        Self {
            distances: [(base.len() as i64).clamp(1, u32::MAX.into()); 4],
            kind: [[HALF; 4]; 2],
            repeat: [[HALF; 4]; 2],
            distance: NumberModel::NEW,
            shift: NumberModel::NEW,
            new_len: NumberModel::NEW,
            other_len: NumberModel::NEW,
        }
    }

    /// A distance and a length. `last` is 0 after a literal, and otherwise 1.
    fn read(&mut self, range: &mut RangeDecoder, last: usize) -> Result<(i64, u64), Truncated> {
        let kind = point!("copy.kind", range.tree(&mut self.kind[last], 2)?, bits = 2);
        let mut dropped = 3;
        let distance = if kind == 0 {
            1 + i64::from(point!("copy.distance", self.distance.read(range)?))
        } else {
            let index =
                point!("copy.repeat", range.tree(&mut self.repeat[last], 2)?, bits = 2) as usize;
            if kind == 1 {
                dropped = index;
                self.distances[index]
            } else {
                let shift = 1 + i64::from(point!("copy.shift", self.shift.read(range)?));
                self.distances[index] + if kind == 2 { shift } else { -shift }
            }
        };
        self.distances[..=dropped].rotate_right(1);
        self.distances[0] = distance;
        let lengths = if kind == 0 { &mut self.new_len } else { &mut self.other_len };
        Ok((distance, 1 + u64::from(point!("copy.len", lengths.read(range)?))))
    }
}
