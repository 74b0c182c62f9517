//! Writes a block's code lengths and its four streams.

use super::{FIRST_LENGTH_BITS, LENGTH_ORDER, MAX_CODE_BITS, STREAMS, TAG};
use crate::Level;
use crate::entropy::Counts;
use crate::entropy::encode::{BitSink, BitWriter, Block, Coder, bit_count, write_table};
use crate::prefix::{self, Limiter};

pub(super) const CODER: Coder = Coder { tag: TAG, estimate: Some(estimate), write_body };

const SIZES_BYTES: usize = 2 * (STREAMS - 1);

fn lengths(counts: &Counts, level: Level) -> [u8; 256] {
    let limiter = match level {
        Level::Fast => Limiter::DebtRepayment,
        Level::Default => Limiter::Overshoot,
        Level::Best => Limiter::IncrementalPackageMerge,
    };
    prefix::lengths_by(counts, MAX_CODE_BITS as u8, limiter)
}

/// Allows a whole byte for each padding, so that a split never pays only on paper.
fn estimate(counts: &Counts) -> usize {
    let lengths = lengths(counts, Level::Default);
    let symbol_bits: u32 = counts.iter().zip(lengths).map(|(n, bits)| n * u32::from(bits)).sum();
    let table_bits = bit_count(|counter| write_lengths(&lengths, counter));
    table_bits.div_ceil(8) + SIZES_BYTES + symbol_bits as usize / 8 + STREAMS
}

fn write_body(Block { bytes, counts, level }: Block, out: &mut Vec<u8>) {
    let lengths = lengths(counts, level);
    let mut writer = BitWriter::new(out);
    write_lengths(&lengths, &mut writer);
    writer.finish();

    let (codes, sizes_start) = (Codes::new(&lengths), out.len());
    out.extend([0; SIZES_BYTES]);
    for index in 0..STREAMS {
        let (start, edge) = (out.len(), |index| index * bytes.len() / STREAMS);
        codes.write(&bytes[edge(index)..edge(index + 1)], out);
        // A quarter of a block, at 11 bits to a symbol, is 45,056 bytes.
        let size = (out.len() - start) as u16;
        if index < STREAMS - 1 {
            out[sizes_start + 2 * index..][..2].copy_from_slice(&size.to_be_bytes());
        }
    }
}

fn write_lengths(lengths: &[u8; 256], sink: &mut impl BitSink) {
    let mut previous = FIRST_LENGTH_BITS;
    write_table(lengths, sink, |length| {
        if length == 0 {
            return (0, LENGTH_ORDER);
        }
        let change = length as i32 - std::mem::replace(&mut previous, length as i32);
        (2 * change.unsigned_abs() + u32::from(change >= 0), LENGTH_ORDER)
    });
}

/// Each symbol's codeword, with its first bit highest, and its length.
pub(crate) struct Codes([(u16, u8); 256]);

impl Codes {
    pub(crate) fn new(lengths: &[u8; 256]) -> Self {
        let reversed = prefix::codewords(lengths);
        Self(std::array::from_fn(|symbol| {
            let len_bits = lengths[symbol];
            (reversed[symbol].reverse_bits().unbounded_shr(16 - u32::from(len_bits)), len_bits)
        }))
    }

    /// Writes one stream, with its padding.
    pub(crate) fn write(&self, symbols: &[u8], out: &mut Vec<u8>) {
        const ROUND_SYMBOLS: usize = (64 - 7) / MAX_CODE_BITS as usize;
        let mut pos = out.len();
        out.resize(pos + symbols.len() * MAX_CODE_BITS as usize / 8 + 8, 0);
        let (mut pending, mut pending_bits, room) = (0u64, 0u32, &mut out[..]);
        let mut write_round = |symbols: &[u8]| {
            for &symbol in symbols {
                let (codeword, len_bits) = self.0[usize::from(symbol)];
                pending = pending << len_bits | u64::from(codeword);
                pending_bits += u32::from(len_bits);
            }
            let word = pending << 1 << (63 - pending_bits);
            room[pos..pos + 8].copy_from_slice(&word.to_be_bytes());
            pos += pending_bits as usize / 8;
            pending_bits %= 8;
        };
        let (rounds, rest) = symbols.as_chunks::<ROUND_SYMBOLS>();
        rounds.iter().for_each(|round| write_round(round));
        write_round(rest);
        out.truncate(pos + usize::from(pending_bits > 0));
    }
}
