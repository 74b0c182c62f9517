//! A plain DEFLATE decoder that reads one bit at a time. Section numbers are those of RFC 1951.

#![forbid(unsafe_code)]

mod code;
mod dynamic;
mod reader;
pub(crate) mod survey;

use std::sync::LazyLock;

use bitstomp_points::{checksum, point};

use super::{Alphabet, Corruption};
use crate::{Decoded, Error};
use code::Code;
pub(crate) use reader::Reader;
use survey::Survey;

type Result<T> = std::result::Result<T, Error<Corruption>>;

const END_OF_BLOCK: u16 = 256;

/// Decodes a stream, with the same result as [`deflate::decode`](super::decode()).
///
/// # Errors
/// If the stream is truncated or corrupt, or decodes to more than `limit_bytes`.
pub fn decode(stream: &[u8], limit_bytes: usize) -> Result<Decoded> {
    let mut reader = Reader::new(stream);
    let mut bytes = Vec::new();
    inflate(&mut reader, &mut bytes, limit_bytes)?;
    Ok(Decoded { bytes, consumed_bytes: reader.consumed_bytes() })
}

/// Appends one stream's output to `bytes`, and leaves the reader on the byte after the stream (3.2.3).
pub(crate) fn inflate(
    reader: &mut Reader,
    bytes: &mut Vec<u8>,
    limit_bytes: usize,
) -> Result<Survey> {
    let mut out = Output { start: bytes.len(), bytes, limit_bytes, survey: Survey::default() };
    loop {
        let is_final = point!("block.final", reader.bits(1)?, bits = 1) == 1;
        match point!("block.type", reader.bits(2)?, bits = 2) {
            0 => stored_block(reader, &mut out)?,
            1 => compressed_block(reader, &FIXED_CODES, &mut out)?,
            2 => {
                let codes = dynamic::read_codes(reader)?;
                out.survey.has_lone_end_code |= codes.litlen.is_lone_bit();
                compressed_block(reader, &codes, &mut out)?;
            }
            _ => return corrupt(Corruption::ReservedBlockType),
        }
        if is_final {
            reader.skip_to_byte_boundary();
            return Ok(out.survey);
        }
    }
}

/// 3.2.4.
fn stored_block(reader: &mut Reader, out: &mut Output) -> Result<()> {
    reader.skip_to_byte_boundary();
    let len = point!("stored.len", reader.u16()?);
    let nlen = reader.u16()?;
    if !checksum!("stored.nlen", nlen, !len) {
        return corrupt(Corruption::StoredLength { len, nlen });
    }
    (0..len).try_for_each(|_| out.push(reader.opaque_byte()?))
}

/// The two codes of a compressed block.
struct Codes {
    litlen: Code,
    distance: Code,
}

/// 3.2.6.
static FIXED_CODES: LazyLock<Codes> = LazyLock::new(|| {
    let litlen_lengths = [&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat();
    Codes {
        litlen: Code::new(Alphabet::LiteralLength, &litlen_lengths),
        distance: Code::new(Alphabet::Distance, &[5; 32]),
    }
});

/// 3.2.5.
fn compressed_block(reader: &mut Reader, codes: &Codes, out: &mut Output) -> Result<()> {
    loop {
        match point!("litlen.symbol", codes.litlen.read(reader)?, bits = 9) {
            literal @ ..END_OF_BLOCK => out.push(literal as u8)?,
            END_OF_BLOCK => return Ok(()),
            length_symbol => {
                let length = read_length(reader, length_symbol)?;
                let distance_symbol = point!("dist.symbol", codes.distance.read(reader)?, bits = 5);
                let distance_bytes = read_distance(reader, distance_symbol)?;
                out.repeat(distance_bytes, length)?;
                out.survey.note_match(length_symbol, length, distance_bytes);
            }
        }
    }
}

/// After the first eight symbols, each group of four has one more extra bit than the last.
fn read_length(reader: &mut Reader, symbol: u16) -> Result<usize> {
    let (first, extra_bits) = match u32::from(symbol) {
        symbol @ 257..=264 => (symbol - 254, 0),
        symbol @ 265..=284 => {
            let (extra_bits, place) = ((symbol - 261) / 4, (symbol - 261) % 4);
            (3 + ((4 + place) << extra_bits), extra_bits)
        }
        285 => (258, 0),
        _ => {
            let alphabet = Alphabet::LiteralLength;
            return corrupt(Corruption::ReservedSymbol { alphabet, symbol });
        }
    };
    Ok((first + point!("match.len_extra", reader.bits(extra_bits)?, bits = extra_bits)) as usize)
}

/// After the first four symbols, each pair has one more extra bit than the last.
fn read_distance(reader: &mut Reader, symbol: u16) -> Result<usize> {
    let (first, extra_bits) = match u32::from(symbol) {
        symbol @ 0..=3 => (symbol + 1, 0),
        symbol @ 4..=29 => {
            let (extra_bits, place) = (symbol / 2 - 1, symbol % 2);
            (1 + ((2 + place) << extra_bits), extra_bits)
        }
        _ => return corrupt(Corruption::ReservedSymbol { alphabet: Alphabet::Distance, symbol }),
    };
    Ok((first + point!("match.dist_extra", reader.bits(extra_bits)?, bits = extra_bits)) as usize)
}

struct Output<'a> {
    bytes: &'a mut Vec<u8>,
    /// Bytes before this one belong to earlier streams, which no match may reach.
    start: usize,
    limit_bytes: usize,
    survey: Survey,
}

impl Output<'_> {
    fn push(&mut self, byte: u8) -> Result<()> {
        if self.bytes.len() == self.limit_bytes {
            return Err(Error::OverLimit { limit_bytes: self.limit_bytes });
        }
        self.bytes.push(byte);
        Ok(())
    }

    fn repeat(&mut self, distance_bytes: usize, length: usize) -> Result<()> {
        let written_bytes = self.bytes.len() - self.start;
        if distance_bytes > written_bytes {
            return corrupt(Corruption::DistanceTooFar { distance_bytes, written_bytes });
        }
        (0..length).try_for_each(|_| self.push(self.bytes[self.bytes.len() - distance_bytes]))
    }
}

fn corrupt<T>(corruption: Corruption) -> Result<T> {
    Err(Error::Corrupt(corruption))
}
