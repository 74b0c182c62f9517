//! The fast decoder. The loop in [`packets`] does the bulk. What it cannot place in the room at
//! hand comes back here, where the output grows and every error is reported.

mod packets;

use bitstomp_points::point;
use packets::{Packet, Packets};

use super::Corruption;
use super::model::{MIN_DICTIONARY_BYTES, Properties, UNKNOWN_SIZE};
use crate::lz::binary::Decoder;
use crate::lz::copy;
use crate::output::Output;

type Error = crate::Error<Corruption>;

pub(super) fn decode(stream: &[u8], output: &mut Output) -> Result<(), Error> {
    let (header, body) = stream.split_first_chunk::<14>().ok_or(Error::Truncated)?;
    let [properties, d0, d1, d2, d3, size @ .., range_start] = *header;
    let byte = point!("header.properties", properties);
    let properties = Properties::from_byte(byte).ok_or(Corruption::UndefinedProperties { byte })?;
    let dictionary_bytes = point!("header.dictionary", u32::from_le_bytes([d0, d1, d2, d3]));
    let dictionary_bytes = dictionary_bytes.max(MIN_DICTIONARY_BYTES);
    let size_bytes = point!("header.size", u64::from_le_bytes(size));
    if size_bytes != UNKNOWN_SIZE {
        output.admit(size_bytes)?;
    }
    if let byte @ 1.. = point!("range.start", range_start) {
        return Err(Corruption::RangeStart { byte }.into());
    }
    let mut packets = Packets::new(Decoder::new(body), properties, dictionary_bytes, size_bytes);
    loop {
        let (start, space) = (output.len_bytes(), output.space());
        let end = space.len().min(usize::try_from(size_bytes).unwrap_or(usize::MAX));
        let (pos, packet) = packets.run(&mut space[..end], start);
        output.advance(pos - start);
        if packets.decoder.has_overrun() {
            return Err(Error::Truncated);
        }
        let check_size = |len_bytes: usize| match (pos + len_bytes) as u64 <= size_bytes {
            true => Ok(len_bytes),
            false => Err(Corruption::PastSize { size_bytes }),
        };
        match packet {
            Packet::Literal(byte) => output.extend(check_size(1)?)?[pos] = byte,
            Packet::Copy { distance_bytes, len_bytes } => {
                check_distance(distance_bytes, pos, dictionary_bytes)?;
                copy::exact(output.extend(check_size(len_bytes)?)?, pos, distance_bytes as usize);
            }
            Packet::Marker if size_bytes != UNKNOWN_SIZE && size_bytes != pos as u64 => {
                return Err(Corruption::EarlyMarker { len_bytes: pos, size_bytes }.into());
            }
            Packet::Marker | Packet::None => break,
        }
    }
    match (packets.decoder.code(), packets.decoder.unread_bytes()) {
        (0, 0) => Ok(()),
        (0, len_bytes) => Err(Corruption::TrailingBytes { len_bytes }.into()),
        (code, _) => Err(Corruption::RangeEnd { code }.into()),
    }
}

fn check_distance(
    distance_bytes: u32,
    history_bytes: usize,
    dictionary_bytes: u32,
) -> Result<(), Corruption> {
    if distance_bytes as usize > history_bytes {
        Err(Corruption::DistanceTooFar { distance_bytes, history_bytes })
    } else if distance_bytes > dictionary_bytes {
        Err(Corruption::DistancePastDictionary { distance_bytes, dictionary_bytes })
    } else {
        Ok(())
    }
}
