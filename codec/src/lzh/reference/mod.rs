//! LZH, decoded one bit and one byte at a time.
#![forbid(unsafe_code)]

mod code;

use bitstomp_points::{checksum, point};
use code::Code;

use super::Corruption;
use crate::Decoded;
use crate::lz::Error;
use crate::lz::header::reference::{self as header, check_range};
use crate::lz::reference::{BitReader, Reader, append_match};

/// Decodes a whole stream, with the same verdict and bytes as [`lzh::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded, crate::Error<Corruption>> {
    let mut input = Reader { rest: stream };
    let size = header::read(&mut input, b"LZH", limit_bytes)?;
    let chunk_bits = point!("header.chunk_bits", input.u8()?);
    let window_bits = point!("header.window_bits", input.u8()?);
    let header_bytes = &stream[..stream.len() - input.rest.len()];
    let (stored, computed) = (input.u32()?, crc32fast::hash(header_bytes));
    if !checksum!("header.checksum", stored, computed) {
        return Err(Corruption::HeaderChecksum { stored, computed }.into());
    }
    let chunk_size = 1 << check_range("header.chunk_bits", chunk_bits.into(), 6..=20)?;
    let window = 1 << check_range("header.window_bits", window_bits.into(), 4..=24)?;

    let mut out = Vec::new();
    while out.len() < size {
        let len = (size - out.len()).min(chunk_size);
        let body_size = point!("chunk.body_size", header::number(&mut input)?, bits = 63);
        if body_size == 0 {
            out.extend(input.bytes(len)?);
            continue;
        }
        let body = Reader { rest: input.bytes(body_size.try_into().unwrap_or(usize::MAX))? };
        match append_chunk(&mut out, body, len, window) {
            Err(Error::Truncated) => return Err(Corruption::LaneLength.into()),
            result => result?,
        }
    }
    header::finish(out, stream, input.rest)
}

fn append_chunk(
    out: &mut Vec<u8>,
    mut body: Reader,
    len: usize,
    window: usize,
) -> Result<(), Error> {
    let literal_count = point!("chunk.literal_count", header::number(&mut body)?, bits = 63);
    let literal_count = check_range("chunk.literal_count", literal_count, 0..=len as u64)?;
    let sequence_count = point!("chunk.sequence_count", header::number(&mut body)?, bits = 63);
    let sequence_count = check_range("chunk.sequence_count", sequence_count, 0..=len as u64 / 2)?;
    let mut lanes = Vec::new();
    for _ in 0..4 {
        let size = point!("lane.size", header::number(&mut body)?, bits = 63);
        lanes.push(BitReader::new(body.bytes(size.try_into().unwrap_or(usize::MAX))?));
    }
    let bits = &mut BitReader::new(body.rest);
    let (literal_code, packet_code) = (Code::read(bits, 256)?, Code::read(bits, 256)?);
    let (excess_code, source_code) = (Code::read(bits, 20)?, Code::read(bits, 51)?);

    let mut literals = Vec::new();
    for index in 0..literal_count {
        literals.push(point!("literal", literal_code.symbol(&mut lanes[index % 4])?));
    }
    lanes.iter().try_for_each(check_used_up)?;

    let (end, mut literals, mut repeats) = (out.len() + len, &literals[..], [1, 4, 8]);
    for _ in 0..sequence_count {
        let packet = usize::from(point!("packet", packet_code.symbol(bits)?));
        let run = with_excess(packet / 32, 7, bits, &excess_code)?;
        let match_len = 2 + with_excess(packet % 32, 31, bits, &excess_code)?;
        let distance = distance(bits, &source_code, &mut repeats)?;
        out.extend(literals.split_off(..run).ok_or(Corruption::LiteralCount)?);
        if out.len() + match_len + 16 > end {
            return Err(Corruption::MatchInMargin.into());
        }
        let history_bytes = out.len().min(window);
        if distance > history_bytes as u64 {
            return Err(
                Corruption::DistanceTooFar { distance_bytes: distance, history_bytes }.into()
            );
        }
        append_match(out, distance as usize, match_len);
    }
    if out.len() + literals.len() != end {
        return Err(Corruption::LiteralCount.into());
    }
    out.extend(literals);
    Ok(check_used_up(bits)?)
}

fn check_used_up(bits: &BitReader) -> Result<(), Corruption> {
    if bits.rest().is_empty() { Ok(()) } else { Err(Corruption::LaneLength) }
}

/// A class stands for itself, but to the last one an excess is added.
fn with_excess(
    class: usize,
    last: usize,
    bits: &mut BitReader,
    code: &Code,
) -> Result<usize, Error> {
    if class < last {
        return Ok(class);
    }
    let len_bits = u32::from(point!("excess.symbol", code.symbol(bits)?, bits = 5));
    let more = point!("excess.more", bits.bits(len_bits)?, bits = len_bits);
    Ok(class + (1 << len_bits) - 1 + more as usize)
}

/// Symbols 0 to 2 repeat a distance. The others are slots, which give the two highest bits of a
/// new distance less one, and their place. Either way it moves to the front.
fn distance(bits: &mut BitReader, code: &Code, repeats: &mut [u64; 3]) -> Result<u64, Error> {
    let symbol = u32::from(point!("source.symbol", code.symbol(bits)?, bits = 6));
    repeats[..=symbol.min(2) as usize].rotate_right(1);
    match symbol.checked_sub(3) {
        None => {}
        Some(slot @ 0..4) => repeats[0] = 1 + u64::from(slot),
        Some(slot) => {
            let low_bits = slot / 2 - 1;
            let low = point!("source.low", bits.bits(low_bits)?, bits = low_bits);
            repeats[0] = 1 + (u64::from(2 + slot % 2) << low_bits) + low;
        }
    }
    Ok(repeats[0])
}
