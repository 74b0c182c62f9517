//! LZMA, decoded as its specification describes it.
#![forbid(unsafe_code)]

mod packet;

use bitstomp_points::point;
use packet::{Model, Packet};

use super::Corruption;
use crate::lz::binary::reference::RangeDecoder;
use crate::lz::reference::Reader;
use crate::{Decoded, Error};

/// Decodes a whole file, with the same result as [`lzma::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, Error<Corruption>> {
    let mut input = Reader { rest: stream };
    let properties = point!("header.properties", input.u8()?);
    let dictionary_bytes = point!("header.dictionary", input.u32()?).max(4096);
    let size = point!("header.size", u64::from_le_bytes(input.field()?));
    let size = (size != u64::MAX).then_some(size);
    let range_start = point!("range.start", input.u8()?);
    if properties > 224 {
        return Err(Corruption::UndefinedProperties { byte: properties }.into());
    }
    if size.is_some_and(|size| size > limit_bytes as u64) {
        return Err(Error::OverLimit { limit_bytes });
    }
    if range_start != 0 {
        return Err(Corruption::RangeStart { byte: range_start }.into());
    }

    let mut range = RangeDecoder::new(input)?;
    let mut model = Model::new(properties % 9, properties / 9 % 5, properties / 45);
    let mut out = Vec::new();
    let push = |out: &mut Vec<u8>, byte| match size {
        Some(size_bytes) if out.len() as u64 == size_bytes => {
            Err(Corruption::PastSize { size_bytes }.into())
        }
        _ if out.len() == limit_bytes => Err(Error::OverLimit { limit_bytes }),
        _ => {
            out.push(byte);
            Ok(())
        }
    };
    // At a stated size the stream may end, if the range does. Otherwise a marker must follow.
    while !(size == Some(out.len() as u64) && range.code == 0) {
        match model.packet(&mut range, &out)? {
            Packet::Literal(byte) => push(&mut out, byte)?,
            Packet::Copy { distance, len } => {
                check_distance(distance, out.len(), dictionary_bytes)?;
                for _ in 0..len {
                    let byte = out[out.len() - distance as usize];
                    push(&mut out, byte)?;
                }
            }
            Packet::Marker => break,
        }
    }

    if let Some(size_bytes) = size.filter(|size| *size != out.len() as u64) {
        return Err(Corruption::EarlyMarker { len_bytes: out.len(), size_bytes }.into());
    }
    if range.code != 0 {
        return Err(Corruption::RangeEnd { code: range.code }.into());
    }
    if !range.input.rest.is_empty() {
        return Err(Corruption::TrailingBytes { len_bytes: range.input.rest.len() }.into());
    }
    Ok(Decoded { bytes: out, consumed_bytes: stream.len() })
}

fn check_distance(distance: u32, history: usize, dictionary: u32) -> Result<(), Corruption> {
    if distance as usize > history {
        return Err(Corruption::DistanceTooFar {
            distance_bytes: distance,
            history_bytes: history,
        });
    }
    if distance > dictionary {
        return Err(Corruption::DistancePastDictionary {
            distance_bytes: distance,
            dictionary_bytes: dictionary,
        });
    }
    Ok(())
}
