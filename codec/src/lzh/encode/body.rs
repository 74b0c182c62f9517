//! Writes one coded chunk.

use super::codes::{Lengths, Symbol, Table};
use crate::lz::bits::BitWriter;
use crate::lz::header::write_number;
use crate::lz::sequence::Sequence;
use crate::lzh::layout::LANES;
use crate::prefix;

/// Also returns the codes that it chose.
pub(super) fn write(literals: &[u8], sequences: &[Sequence]) -> (Vec<u8>, Lengths) {
    let mut counts: Table<u32> = [[0; _]; _];
    let mut count = |it: Symbol| counts[it.alphabet as usize][usize::from(it.value)] += 1;
    literals.iter().for_each(|&byte| count(Symbol::literal(byte)));
    sequences.iter().for_each(|sequence| Symbol::for_each_of(sequence, &mut count));
    let lengths = Lengths::of(&counts);
    let codewords = lengths.0.each_ref().map(prefix::codewords);
    let put = |bits: &mut BitWriter, symbol: Symbol| {
        let (alphabet, value) = (symbol.alphabet as usize, usize::from(symbol.value));
        bits.put(codewords[alphabet][value].into(), lengths.0[alphabet][value].into());
        bits.put(symbol.more, symbol.more_bits);
    };

    let mut body = Vec::new();
    write_number(&mut body, literals.len());
    write_number(&mut body, sequences.len());
    for lane in 0..LANES {
        let mut bits = BitWriter::default();
        let dealt = literals.iter().skip(lane).step_by(LANES);
        dealt.for_each(|&byte| put(&mut bits, Symbol::literal(byte)));
        let bytes = bits.finish();
        write_number(&mut body, bytes.len());
        body.extend(bytes);
    }
    let mut bits = BitWriter::default();
    lengths.write(&mut bits);
    sequences.iter().for_each(|sequence| Symbol::for_each_of(sequence, |it| put(&mut bits, it)));
    body.extend(bits.finish());
    (body, lengths)
}
