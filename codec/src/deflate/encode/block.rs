//! Writes a block as stored, fixed or dynamic, whichever is smallest.

use super::bit_writer::BitWriter;
use super::codes::Codes;
use super::header::Header;
use super::histogram::Histogram;
use super::token::Token;

pub(super) const MAX_STORED_BYTES: usize = u16::MAX as usize;

/// BFINAL.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Inner = 0,
    Final = 1,
}

/// BTYPE.
enum Kind {
    Stored = 0,
    Fixed = 1,
    Dynamic = 2,
}

pub(super) struct Block {
    pub(super) tokens: Vec<Token>,
    pub(super) histogram: Histogram,
}

/// The better of the fixed and the fitted codes.
struct Coding {
    codes: Codes,
    /// None for the fixed codes.
    header: Option<Header>,
    len_bits: usize,
}

impl Block {
    pub(super) fn new(tokens: Vec<Token>) -> Self {
        Self { histogram: Histogram::of(&tokens), tokens }
    }

    /// What the block takes after its first three bits, unless it is stored.
    pub(super) fn coded_bits(&self) -> usize {
        self.coding().len_bits
    }

    /// `plain` is what the tokens stand for.
    pub(super) fn write(&self, writer: &mut BitWriter, plain: &[u8], place: Place) {
        let Coding { codes, header, len_bits } = self.coding();
        let padding_bits = (writer.pending_bits() + 3).wrapping_neg() % 8;
        if padding_bits + 8 * (super::stored_bytes(plain.len()) - 1) <= len_bits {
            return write_stored(writer, plain, place);
        }
        if let Some(header) = header {
            start_block(writer, Kind::Dynamic, place);
            header.write(writer);
        } else {
            start_block(writer, Kind::Fixed, place);
        }
        codes.write_data(writer, &self.tokens, &self.histogram);
    }

    fn coding(&self) -> Coding {
        let (fixed, fitted) = (Codes::fixed(), Codes::fitted(&self.histogram));
        let header = Header::new(&fitted);
        let fixed_bits = fixed.data_bits(&self.histogram);
        let fitted_bits = header.len_bits() + fitted.data_bits(&self.histogram);
        if fitted_bits < fixed_bits {
            Coding { codes: fitted, header: Some(header), len_bits: fitted_bits }
        } else {
            Coding { codes: fixed, header: None, len_bits: fixed_bits }
        }
    }
}

/// Writes as many stored blocks as `plain` needs, and at least one.
pub(super) fn write_stored(writer: &mut BitWriter, mut plain: &[u8], place: Place) {
    loop {
        let (bytes, rest) = plain.split_at(plain.len().min(MAX_STORED_BYTES));
        let len = bytes.len() as u16;
        start_block(writer, Kind::Stored, if rest.is_empty() { place } else { Place::Inner });
        writer.put_bytes([len.to_le_bytes(), (!len).to_le_bytes()].as_flattened());
        writer.put_bytes(bytes);
        if rest.is_empty() {
            return;
        }
        plain = rest;
    }
}

fn start_block(writer: &mut BitWriter, kind: Kind, place: Place) {
    writer.put(place as u64 | (kind as u64) << 1, 3);
}
