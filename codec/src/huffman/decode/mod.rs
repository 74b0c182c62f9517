//! The three fast decoders, and the layout of a body that they share.

mod code;
mod interleaved;
mod left_justified;
mod multi_table;
#[allow(unsafe_code)]
mod rounds;
mod single_table;

use bitstomp_points::point;
use code::Code;
pub(super) use interleaved::interleaved;
pub(super) use left_justified::left_justified;
pub(super) use single_table::single_table;

use super::{Corruption, MAX_CODE_BITS, STREAMS};
use crate::entropy::fast::Bits;

type Result<T> = std::result::Result<T, Corruption>;

const SYMBOLS_PER_PEEK: usize = (64 - 7) / MAX_CODE_BITS as usize;

/// One stream, and the part of the output that it has yet to fill.
struct Lane<'a> {
    /// Runs on to the end of the body, so that words can be loaded across the stream's end.
    bits: Bits<'a>,
    size_bytes: usize,
    out: &'a mut [u8],
}

fn open<'a>(body: &'a [u8], mut out: &'a mut [u8]) -> Result<(Code, [Lane<'a>; STREAMS])> {
    let (code, mut rest) = Code::read(body)?;
    let mut sizes = [None; STREAMS];
    for size in &mut sizes[..STREAMS - 1] {
        let field;
        (field, rest) = rest.split_first_chunk().ok_or(Corruption::ShortBody)?;
        *size = Some(usize::from(point!("stream.size", u16::from_be_bytes(*field))));
    }
    if sizes.iter().flatten().sum::<usize>() > rest.len() {
        return Err(Corruption::ShortBody);
    }
    let len_bytes = out.len();
    let lanes = std::array::from_fn(|index| {
        let (bits, size_bytes) = (Bits::new(rest), sizes[index].unwrap_or(rest.len()));
        let (own, symbols);
        symbols = (index + 1) * len_bytes / STREAMS - index * len_bytes / STREAMS;
        (own, out) = std::mem::take(&mut out).split_at_mut(symbols);
        rest = &rest[size_bytes..];
        Lane { bits, size_bytes, out: own }
    });
    Ok((code, lanes))
}

impl Lane<'_> {
    /// Fills the output, and checks that the stream ends there. `look_up` takes the next bits, at
    /// the top of a word, and gives the symbol that they start with and its length.
    #[inline]
    fn finish(mut self, look_up: impl Fn(u64) -> (u8, u8)) -> Result<()> {
        for round in self.out.chunks_mut(SYMBOLS_PER_PEEK) {
            let (mut word, mut used_bits) = (self.bits.peek(), 0);
            for slot in round {
                let len_bits;
                (*slot, len_bits) = look_up(word);
                word <<= len_bits;
                used_bits += u32::from(len_bits);
            }
            self.bits.skip(used_bits)?;
        }
        check_end(Bits { bytes: &self.bits.bytes[..self.size_bytes], ..self.bits })
    }
}

fn check_end(mut bits: Bits) -> Result<()> {
    let len_bits = bits.padding_bits();
    if point!("stream.padding", bits.take(len_bits)?, bits = len_bits) != 0 {
        return Err(Corruption::Padding);
    }
    if bits.rest().is_empty() { Ok(()) } else { Err(Corruption::LongBody) }
}
