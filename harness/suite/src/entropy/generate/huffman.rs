//! Bodies with any complete code, however badly it suits the symbols.

use bitstomp::Choices;

use super::bits::Bits;
use super::{Flaw, Format, Piece, symbols, table};

const MAX_BITS: usize = 11;

pub(in crate::entropy) const FORMAT: Format = Format {
    tag: b'H',
    flaws: &[&Flaw::OF_TABLE, &[Flaw::CodeLength, Flaw::StreamSize, Flaw::DataPadding]],
    body,
};

fn body(choices: &mut Choices, len: usize, flaw: Option<Flaw>) -> Option<Piece> {
    // A code that is one bit too deep, and otherwise sound, fails only the check of the length.
    let is_too_deep = flaw == Some(Flaw::CodeLength) && choices.one_in(2);
    let (max_bits, flaw) = if is_too_deep { (MAX_BITS + 1, None) } else { (MAX_BITS, flaw) };
    let lengths = random_lengths(choices, max_bits);
    if is_too_deep && !lengths.contains(&max_bits) {
        return None;
    }
    let mut entries = table::scatter(choices, lengths);
    let mut stream = write_table(choices, entries.clone(), flaw)?;

    entries.sort_by_key(|&(_, len_bits)| len_bits);
    let (mut codes, mut covered) = ([(0, 0); 256], 0);
    for &(symbol, len_bits) in &entries {
        codes[usize::from(symbol)] = (covered >> (max_bits - len_bits), len_bits as u32);
        covered += 1 << (max_bits - len_bits);
    }
    let (mut plain, mut quarters, spoilt) = (Vec::new(), Vec::new(), choices.range(0..=3));
    for index in 0..4 {
        // Each stream has its own share of long codewords, so they decode at different speeds.
        let usable = entries[..choices.edgy(1..=entries.len())].iter();
        let pool: Vec<u8> = usable.map(|&(symbol, _)| symbol).collect();
        let mut bits = Bits::default();
        for symbol in symbols(choices, &pool, (index + 1) * len / 4 - plain.len()) {
            let (codeword, len_bits) = codes[usize::from(symbol)];
            bits.put(codeword, len_bits);
            plain.push(symbol);
        }
        quarters.push(bits.padded(flaw == Some(Flaw::DataPadding) && index == spoilt)?);
    }
    for (index, quarter) in quarters[..3].iter().enumerate() {
        let is_past_end = flaw == Some(Flaw::StreamSize) && index == spoilt % 3;
        let size = quarter.len() + if is_past_end { quarters[3].len() + 1 } else { 0 };
        stream.extend(u16::try_from(size).ok()?.to_be_bytes());
    }
    stream.extend(quarters.concat());
    Some(Piece { stream, plain })
}

/// Grows a tree by splitting leaves.
fn random_lengths(choices: &mut Choices, max_bits: usize) -> Vec<usize> {
    let (wanted, is_deep) = (choices.edgy(2..=256), choices.feature("deep-codes"));
    let mut lengths = vec![1, 1];
    while lengths.len() < wanted {
        let last = lengths.len() - 1;
        let leaf = if is_deep && lengths[last] < max_bits { last } else { choices.range(0..=last) };
        if lengths[leaf] < max_bits {
            lengths[leaf] += 1;
            lengths.push(lengths[leaf]);
        }
    }
    lengths.rotate_left(choices.range(0..=wanted - 1));
    lengths
}

fn write_table(
    choices: &mut Choices,
    mut entries: Vec<(u8, usize)>,
    flaw: Option<Flaw>,
) -> Option<Vec<u8>> {
    // Stands for a length of zero, which would otherwise be spelt as a gap.
    const ZERO: usize = usize::MAX;
    let last = entries.len() - 1;
    match flaw {
        Some(Flaw::CodeLength) => {
            entries[choices.edgy(0..=last)].1 = choices.pick(&[ZERO, 12, 16, 64, 257])
        }
        Some(Flaw::OverfullTable) if entries[last].1 == 1 => return None,
        Some(Flaw::OverfullTable) => entries[last].1 -= 1,
        _ => {}
    }
    let mut previous = 6;
    table::write(choices, Bits::default(), &entries, flaw, |value| {
        let len_bits = match value {
            0 => return (0, 2),
            ZERO => 0,
            _ => value,
        };
        let before = std::mem::replace(&mut previous, len_bits);
        (2 * len_bits.abs_diff(before) + usize::from(len_bits >= before), 2)
    })
}
