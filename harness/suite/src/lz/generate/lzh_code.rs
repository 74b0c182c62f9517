//! Prefix codes of any shape, and every spelling of their lengths.

use bitstomp::Choices;

use super::Flaw;
use super::pieces::Bits;

const MAX_BITS: u32 = 11;

pub(super) struct Code {
    /// By symbol. Zero for one with no codeword.
    lengths: Vec<u32>,
    codewords: Vec<usize>,
}

impl Code {
    /// A complete code for the used symbols, and perhaps for more.
    pub(super) fn new(
        choices: &mut Choices,
        symbol_count: usize,
        used: impl Iterator<Item = usize>,
    ) -> Self {
        let mut is_coded = vec![false; symbol_count];
        used.for_each(|symbol| is_coded[symbol] = true);
        let spare_count = if choices.feature("spare-symbols") { choices.edgy(0..=12) } else { 0 };
        (0..spare_count).for_each(|_| is_coded[choices.edgy(0..=symbol_count - 1)] = true);
        while is_coded.iter().filter(|it| **it).count() < 2 {
            is_coded[choices.edgy(0..=symbol_count - 1)] = true;
        }
        let symbols: Vec<usize> = (0..symbol_count).filter(|&symbol| is_coded[symbol]).collect();
        let mut leaves = vec![1, 1];
        while leaves.len() < symbols.len() {
            let is_deep = choices.feature("deep-codes") && leaves[leaves.len() - 1] < MAX_BITS;
            let index =
                if is_deep { leaves.len() - 1 } else { choices.range(0..=leaves.len() - 1) };
            if leaves[index] < MAX_BITS {
                leaves[index] += 1;
                leaves.push(leaves[index]);
            }
        }
        let mut lengths = vec![0; symbol_count];
        for &symbol in &symbols {
            lengths[symbol] = leaves.swap_remove(choices.range(0..=leaves.len() - 1));
        }
        let (mut codewords, mut next) = (vec![0; symbol_count], 0);
        for len_bits in 1..=MAX_BITS {
            for &symbol in symbols.iter().filter(|&&symbol| lengths[symbol] == len_bits) {
                codewords[symbol] = next;
                next += 1;
            }
            next *= 2;
        }
        Self { lengths, codewords }
    }

    pub(super) fn put(&self, bits: &mut Bits, symbol: usize) {
        (0..self.lengths[symbol])
            .rev()
            .for_each(|place| bits.put(self.codewords[symbol] >> place, 1));
    }

    pub(super) fn put_lengths(&self, choices: &mut Choices, bits: &mut Bits, flaw: Option<Flaw>) {
        let mut lengths = self.lengths.clone();
        let longest = (0..lengths.len()).max_by_key(|&symbol| lengths[symbol]).unwrap_or(0);
        match flaw {
            Some(Flaw::IncompleteCode) => lengths[longest] = 0,
            Some(Flaw::OverfullCode) if lengths[longest] > 1 => lengths[longest] -= 1,
            Some(Flaw::OverfullCode) => lengths[..3].fill(1),
            _ => {}
        }
        let mut rest = &lengths[..];
        while let [first, ..] = *rest {
            let zeros = rest.iter().take_while(|&&len_bits| len_bits == 0).count();
            let is_terse = !(choices.feature("wordy-lengths") && choices.one_in(2));
            let (nibble, least, more_bits) = match zeros {
                _ if zeros == rest.len() && is_terse => (14, zeros, 0),
                11.. if is_terse || choices.one_in(2) => (13, 11, 7),
                3.. if is_terse || choices.one_in(2) => (12, 3, 3),
                _ => (first as usize, 1, 0),
            };
            let more = zeros.saturating_sub(least).min((1 << more_bits) - 1);
            bits.put(nibble, 4);
            bits.put(more, more_bits);
            rest = &rest[least + more..];
        }
    }
}
