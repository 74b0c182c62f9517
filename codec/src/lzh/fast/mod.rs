//! The fast decoder. It checks the codes as it builds their tables, so that every look-up gives a
//! symbol, and checks each match against the end margin, so that copies need no other bound.

mod literals;
#[allow(unsafe_code)]
mod sequences;
mod table;

use bitstomp_points::{checksum, point};
use sequences::Chunk;
use table::Tables;

use super::layout::{CHUNK_BITS, LANES, MAGIC, WINDOW_BITS};
use crate::lz::bits::Bits;
use crate::lz::header::{self, NUMBER_BITS, within};
use crate::lz::{Corruption, Error};
use crate::output::Output;

pub(super) fn decode(stream: &[u8], output: &mut Output) -> Result<(), Error> {
    let input = &mut &stream[..];
    let size_bytes = header::read(input, MAGIC, output)?;
    let chunk_bits = point!("header.chunk_bits", header::byte(input)?);
    let window_bits = point!("header.window_bits", header::byte(input)?);
    let computed = crc32fast::hash(&stream[..stream.len() - input.len()]);
    let stored = u32::from_le_bytes(header::array(input)?);
    if !checksum!("header.checksum", stored, computed) {
        return Err(Corruption::HeaderChecksum { stored, computed }.into());
    }
    let chunk_bytes = 1 << within("header.chunk_bits", chunk_bits, CHUNK_BITS)?;
    let window_bytes = 1 << within("header.window_bits", window_bits, WINDOW_BITS)?;
    let mut scratch = Scratch { tables: Tables::new(), literals: Vec::new(), window_bytes };
    while output.len_bytes() < size_bytes {
        let len_bytes = (size_bytes - output.len_bytes()).min(chunk_bytes);
        match point!("chunk.body_size", header::number(input)?, bits = NUMBER_BITS) {
            0 => output.append(input.split_off(..len_bytes).ok_or(Error::Truncated)?)?,
            body_bytes => {
                let body = header::split(input, body_bytes).ok_or(Error::Truncated)?;
                // The body is all there, so whatever runs out inside it is corrupt.
                scratch.decode_body(body, len_bytes, output).map_err(|error| match error {
                    Error::Truncated => Corruption::LaneLength.into(),
                    error => error,
                })?;
            }
        }
    }
    header::check_end(input.len())
}

struct Scratch {
    tables: Tables,
    literals: Vec<u8>,
    window_bytes: usize,
}

impl Scratch {
    fn decode_body(
        &mut self,
        mut body: &[u8],
        len_bytes: usize,
        output: &mut Output,
    ) -> Result<(), Error> {
        let literal_count =
            point!("chunk.literal_count", header::number(&mut body)?, bits = NUMBER_BITS);
        let literal_count = within("chunk.literal_count", literal_count, 0..=len_bytes)?;
        let count = point!("chunk.sequence_count", header::number(&mut body)?, bits = NUMBER_BITS);
        let count = within("chunk.sequence_count", count, 0..=len_bytes / 2)?;
        let mut lanes = [(Bits::new(body), 0); LANES];
        for lane in &mut lanes {
            let lane_bytes = point!("lane.size", header::number(&mut body)?, bits = NUMBER_BITS);
            // Reading on into the rest of the body keeps a lane's last refills fast.
            *lane = (
                Bits::new(body),
                header::split(&mut body, lane_bytes).ok_or(Error::Truncated)?.len(),
            );
        }
        let mut bits = Bits::new(body);
        self.tables.read(&mut bits)?;
        literals::decode(lanes, &self.tables.literal, literal_count, &mut self.literals)?;
        let start = output.len_bytes();
        let chunk =
            Chunk { out: output.extend(len_bytes)?, start, window_bytes: self.window_bytes };
        let bits = chunk.fill(bits, &self.tables, count, &self.literals, literal_count)?;
        if bits.used_bytes() == body.len() { Ok(()) } else { Err(Corruption::LaneLength.into()) }
    }
}
