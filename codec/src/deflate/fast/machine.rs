//! The sequence of blocks, as a state that survives a stop.

use bitstomp_points::{checksum, point};

use super::dynamic::Header;
use super::hot::{self, Dispatch, Exit};
use super::table::{FIXED, Tables};
use super::{Bits, Stop, Window, careful};
use crate::deflate::Corruption;

#[derive(Clone)]
pub(in crate::deflate) struct Machine {
    stage: Stage,
    is_final_block: bool,
    dispatch: Dispatch,
    header: Header,
    tables: Tables,
}

/// What the input holds next.
#[derive(Clone, Copy)]
enum Stage {
    BlockHeader,
    StoredLength,
    StoredBytes { left_bytes: usize },
    Counts,
    Precode,
    CodeLengths,
    FixedSymbols,
    DynamicSymbols,
    End,
}

impl Machine {
    #[inline]
    pub(in crate::deflate) fn new(dispatch: Dispatch) -> Self {
        Self {
            stage: Stage::BlockHeader,
            is_final_block: false,
            dispatch,
            header: Header::BLANK,
            tables: Tables::BLANK,
        }
    }

    /// Every other field is written before it is read.
    pub(in crate::deflate) fn reset(&mut self) {
        self.stage = Stage::BlockHeader;
    }

    /// Decodes to the end of the stream. It may be called again after any stop but corruption.
    pub(in crate::deflate) fn run(
        &mut self,
        bits: &mut Bits,
        out: &mut Window,
    ) -> Result<(), Stop> {
        loop {
            self.stage = match self.stage {
                Stage::BlockHeader => self.read_block_header(bits)?,
                Stage::StoredLength => read_stored_length(bits)?,
                Stage::StoredBytes { left_bytes: 0 } => self.after_block(),
                Stage::StoredBytes { left_bytes } => copy_stored(bits, out, left_bytes)?,
                Stage::Counts => self.header.read_counts(bits).map(|()| Stage::Precode)?,
                Stage::Precode => self.header.read_precode(bits).map(|()| Stage::CodeLengths)?,
                Stage::CodeLengths => {
                    self.header.read_codes(bits, &mut self.tables)?;
                    Stage::DynamicSymbols
                }
                Stage::FixedSymbols => self.decode_symbols(&FIXED, bits, out)?,
                Stage::DynamicSymbols => self.decode_symbols(&self.tables, bits, out)?,
                Stage::End => return Ok(()),
            };
        }
    }

    fn read_block_header(&mut self, bits: &mut Bits) -> Result<Stage, Stop> {
        bits.require(1 + 2)?;
        self.is_final_block = point!("block.final", bits.take(1)?, bits = 1) != 0;
        match point!("block.type", bits.take(2)?, bits = 2) {
            0 => Ok(Stage::StoredLength),
            1 => Ok(Stage::FixedSymbols),
            2 => Ok(Stage::Counts),
            _ => Err(Corruption::ReservedBlockType.into()),
        }
    }

    fn decode_symbols(
        &self,
        tables: &Tables,
        bits: &mut Bits,
        out: &mut Window,
    ) -> Result<Stage, Stop> {
        if hot::decode(self.dispatch, tables, bits, out)? == Exit::Margin {
            careful::decode(tables, bits, out)?;
        }
        Ok(self.after_block())
    }

    fn after_block(&self) -> Stage {
        if self.is_final_block { Stage::End } else { Stage::BlockHeader }
    }
}

fn read_stored_length(bits: &mut Bits) -> Result<Stage, Stop> {
    bits.align();
    bits.require(16 + 16)?;
    let len = point!("stored.len", bits.take(16)? as u16);
    let nlen = bits.take(16)? as u16;
    if !checksum!("stored.nlen", nlen, !len) {
        return Err(Corruption::StoredLength { len, nlen }.into());
    }
    Ok(Stage::StoredBytes { left_bytes: len.into() })
}

/// Copies at least one byte, or stops.
fn copy_stored(bits: &mut Bits, out: &mut Window, left_bytes: usize) -> Result<Stage, Stop> {
    let room = &mut out.buffer[out.written_bytes..];
    let bytes = bits.take_bytes(left_bytes.min(room.len()));
    if bytes.is_empty() {
        let is_exhausted = bits.pos_bytes == bits.input.len();
        return Err(if is_exhausted { Stop::NeedInput } else { Stop::NeedRoom });
    }
    room[..bytes.len()].copy_from_slice(bytes);
    out.written_bytes += bytes.len();
    Ok(Stage::StoredBytes { left_bytes: left_bytes - bytes.len() })
}
