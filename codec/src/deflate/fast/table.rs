//! Look-up tables: a root indexed by the next bits, and one level of subtables for longer codewords.

use std::sync::LazyLock;

use super::entry::{
    DISTANCE_MEANINGS, END_SYMBOL, Entry, LITLEN_MEANINGS, MAX_CODE_BITS, PRECODE_MEANINGS,
};
use super::pairs::Pairs;
use crate::deflate::{Alphabet, Corruption};

pub(super) const LITLEN_ROOT_BITS: u32 = 11;
pub(super) const DISTANCE_ROOT_BITS: u32 = 8;
/// No precode codeword is longer, so that table has no subtables.
pub(super) const PRECODE_BITS: u32 = 7;

const MAX_SYMBOLS: usize = LITLEN_MEANINGS.len();
const LITLEN_ENTRIES: usize = capacity(LITLEN_ROOT_BITS, LITLEN_MEANINGS.len());
const DISTANCE_ENTRIES: usize = capacity(DISTANCE_ROOT_BITS, DISTANCE_MEANINGS.len());

/// A subtable of k index bits holds a complete code of depth k, and so at least k + 1 symbols.
/// The most entries per symbol, 2^k / (k + 1), come with the largest k.
const fn capacity(root_bits: u32, symbols: usize) -> usize {
    let index_bits = (MAX_CODE_BITS - root_bits) as usize;
    (1 << root_bits) + (symbols << index_bits) / (index_bits + 1)
}

pub(super) type Precode = [Entry; 1 << PRECODE_BITS];

/// After `build`, every entry that a root index or a link can reach is a meaning with its code
/// length, a pair of them, a link, or `UNASSIGNED`. The hot loop's bounds rely on that.
#[derive(Clone)]
pub(super) struct Tables {
    pub(super) litlen: [Entry; LITLEN_ENTRIES],
    pub(super) distance: [Entry; DISTANCE_ENTRIES],
    /// Each literal's code length, so that it can be taken from a pair alone.
    pub(super) literal_bits: [u8; END_SYMBOL],
}

pub(super) static FIXED: LazyLock<Tables> = LazyLock::new(|| {
    let mut litlen_lengths = [8; MAX_SYMBOLS];
    litlen_lengths[144..256].fill(9);
    litlen_lengths[256..280].fill(7);
    let mut tables = Tables::BLANK;
    tables.build(&litlen_lengths, &[5; 32]).expect("the fixed codes are complete");
    tables
});

impl Tables {
    pub(super) const BLANK: Self = Self {
        litlen: [Entry::BLANK; LITLEN_ENTRIES],
        distance: [Entry::BLANK; DISTANCE_ENTRIES],
        literal_bits: [0; _],
    };

    pub(super) fn build(&mut self, litlen: &[u8], distance: &[u8]) -> Result<(), Corruption> {
        self.literal_bits.copy_from_slice(&litlen[..END_SYMBOL]);
        build(&mut self.litlen, LITLEN_ROOT_BITS, Alphabet::LiteralLength, litlen)?;
        build(&mut self.distance, DISTANCE_ROOT_BITS, Alphabet::Distance, distance)
    }
}

pub(super) fn build_precode(table: &mut Precode, lengths: &[u8]) -> Result<(), Corruption> {
    build(table, PRECODE_BITS, Alphabet::CodeLength, lengths)
}

/// How many symbols have each code length.
type Counts = [u16; MAX_CODE_BITS as usize + 1];

fn build(
    table: &mut [Entry],
    root_bits: u32,
    alphabet: Alphabet,
    lengths: &[u8],
) -> Result<(), Corruption> {
    let mut counts = Counts::default();
    for &length in lengths {
        counts[usize::from(length & 15)] += 1;
    }
    check_space(&counts, alphabet)?;
    let meanings: &[Entry] = match alphabet {
        Alphabet::CodeLength => &PRECODE_MEANINGS,
        Alphabet::LiteralLength => &LITLEN_MEANINGS,
        Alphabet::Distance => &DISTANCE_MEANINGS,
    };
    let sorted = sort_by_length(meanings, lengths, &counts);
    let mut codewords = Codewords { meanings: &sorted[usize::from(counts[0])..], reversed: 0 };
    let mut pairs = (alphabet == Alphabet::LiteralLength).then_some(Pairs::EMPTY);
    fill_root(table, root_bits, &counts, &mut codewords, pairs.as_mut());
    fill_subtables(table, root_bits, counts, &mut codewords);
    Ok(())
}

fn check_space(counts: &Counts, alphabet: Alphabet) -> Result<(), Corruption> {
    // Once negative, the number of free codewords stays so.
    let free = counts[1..].iter().fold(1, |free, &count| 2 * free - i32::from(count));
    let is_empty_or_lone_bit = counts[1] <= 1 && counts[2..].iter().all(|&count| count == 0);
    match free {
        ..0 => Err(Corruption::OversubscribedCode(alphabet)),
        0 => Ok(()),
        _ if is_empty_or_lone_bit && alphabet != Alphabet::CodeLength => Ok(()),
        _ => Err(Corruption::IncompleteCode(alphabet)),
    }
}

fn sort_by_length(meanings: &[Entry], lengths: &[u8], counts: &Counts) -> [Entry; MAX_SYMBOLS] {
    let mut next = Counts::default();
    for length in 1..next.len() {
        next[length] = next[length - 1] + counts[length - 1];
    }
    let mut sorted = [Entry::BLANK; MAX_SYMBOLS];
    for (&meaning, &length) in meanings.iter().zip(lengths) {
        let slot = &mut next[usize::from(length & 15)];
        sorted[usize::from(*slot)] = meaning;
        *slot += 1;
    }
    sorted
}

/// Hands out the codewords in order, bit-reversed as they appear in the buffer.
struct Codewords<'a> {
    meanings: &'a [Entry],
    reversed: usize,
}

impl<'a> Codewords<'a> {
    /// The next `count` codewords, which have `length_bits`.
    fn take(&mut self, count: u16, length_bits: u32) -> impl Iterator<Item = (usize, Entry)> {
        let (meanings, rest) = self.meanings.split_at(count.into());
        self.meanings = rest;
        meanings.iter().map(move |&meaning| {
            let codeword = self.reversed;
            // Adding one in reverse sets the highest clear bit, and clears those above it.
            let highest_clear = 1 << ((codeword ^ ((1 << length_bits) - 1)) | 1).ilog2();
            self.reversed = codeword & (highest_clear - 1) | highest_clear;
            (codeword, meaning)
        })
    }
}

/// Builds a table of one bit, then doubles it for each longer length: one store per codeword
/// or pair.
fn fill_root(
    table: &mut [Entry],
    root_bits: u32,
    counts: &Counts,
    codewords: &mut Codewords,
    mut pairs: Option<&mut Pairs>,
) {
    table[0] = Entry::UNASSIGNED;
    for length_bits in 1..=root_bits {
        let half = 1 << (length_bits - 1);
        table.copy_within(..half, half);
        if let Some(pairs) = &mut pairs {
            pairs.store(table, length_bits);
        }
        for (codeword, meaning) in codewords.take(counts[length_bits as usize], length_bits) {
            table[codeword] = meaning.with_code_bits(length_bits);
            if let Some(pairs) = &mut pairs {
                pairs.add(codeword, table[codeword]);
            }
        }
    }
}

fn fill_subtables(
    table: &mut [Entry],
    root_bits: u32,
    mut left: Counts,
    codewords: &mut Codewords,
) {
    let mut subtable = 0..1 << root_bits;
    for length_bits in root_bits + 1..=MAX_CODE_BITS {
        let tail_bits = length_bits - root_bits;
        for (codeword, meaning) in codewords.take(left[length_bits as usize], length_bits) {
            let (prefix, tail) = (codeword & ((1 << root_bits) - 1), codeword >> root_bits);
            // The first codeword under each prefix continues it with zeros.
            if tail == 0 {
                let index_bits = subtable_bits(&left[root_bits as usize..], tail_bits);
                subtable = subtable.end..subtable.end + (1 << index_bits);
                table[prefix] = Entry::link(subtable.start, root_bits, index_bits);
            }
            for slot in
                table[subtable.start + tail..subtable.end].iter_mut().step_by(1 << tail_bits)
            {
                *slot = meaning.with_code_bits(tail_bits);
            }
            left[length_bits as usize] -= 1;
        }
    }
}

/// The depth at which the codewords still to come, counted by their tails' bits, fill one prefix.
fn subtable_bits(left_by_tail_bits: &[u16], mut index_bits: u32) -> u32 {
    let mut filled = u32::from(left_by_tail_bits[index_bits as usize]);
    while filled < 1 << index_bits {
        index_bits += 1;
        filled = 2 * filled + u32::from(left_by_tail_bits[index_bits as usize]);
    }
    index_bits
}
