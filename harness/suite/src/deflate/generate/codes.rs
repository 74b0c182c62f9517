//! Prefix codes of random shapes.

use bitstomp::Choices;

use super::bits::Bits;
use super::flaw::{Alphabet, Flaw};

pub(super) struct Code {
    lengths: Vec<usize>,
    codewords: Vec<usize>,
}

impl Code {
    pub(super) fn new(lengths: &[usize]) -> Self {
        let mut symbols: Vec<usize> =
            (0..lengths.len()).filter(|&symbol| lengths[symbol] > 0).collect();
        symbols.sort_by_key(|&symbol| lengths[symbol]);
        // Each codeword is the top bits of the code space taken before it.
        let (mut codewords, mut taken) = (vec![0; lengths.len()], 0);
        for symbol in symbols {
            codewords[symbol] = taken >> (15 - lengths[symbol]);
            taken += 1 << (15 - lengths[symbol]);
        }
        Self { lengths: lengths.to_vec(), codewords }
    }

    pub(super) fn has_one_symbol(&self) -> bool {
        self.lengths.iter().filter(|&&length| length > 0).count() == 1
    }

    /// Moves a one-symbol code's symbol to the codeword that it does not own.
    pub(super) fn misassign(&mut self) {
        self.codewords.fill(1);
    }

    pub(super) fn write(&self, bits: &mut Bits, symbol: usize) {
        bits.codeword(self.codewords[symbol], self.lengths[symbol]);
    }
}

/// A code length for each symbol of the alphabet, which is not zero for those `needed`.
pub(super) fn lengths(
    choices: &mut Choices,
    alphabet: Alphabet,
    needed: impl IntoIterator<Item = usize>,
    flaw: Option<Flaw>,
) -> Vec<usize> {
    let (size, max_bits) = match alphabet {
        Alphabet::CodeLength => (19, 7),
        Alphabet::Litlen => (286, 15),
        Alphabet::Distance => (30, 15),
    };
    let mut is_used = vec![false; size];
    needed.into_iter().for_each(|symbol| is_used[symbol] = true);
    let needed_count = is_used.iter().filter(|&&is_used| is_used).count();
    let is_oversubscribed = flaw == Some(Flaw::Oversubscribed(alphabet));
    let is_incomplete = flaw == Some(Flaw::Incomplete(alphabet));

    let wants_lone = flaw == Some(Flaw::UnassignedCodeword) || choices.feature("one-symbol-codes");
    let may_be_lone = alphabet != Alphabet::CodeLength && !is_oversubscribed && !is_incomplete;
    if needed_count <= 1 && wants_lone && may_be_lone {
        return is_used.into_iter().map(usize::from).collect();
    }

    let is_deep = choices.feature("longest-codewords");
    let least =
        needed_count.max(if is_deep { max_bits + 1 } else { 2 + usize::from(is_oversubscribed) });
    let count = if choices.feature("unused-symbols") { choices.edgy(least..=size) } else { least };
    // A repeat at the start stands for three zero lengths.
    let first =
        if flaw == Some(Flaw::RepeatAtStart) && alphabet == Alphabet::Litlen { 3 } else { 0 };
    let mut spare: Vec<usize> = (first..size).filter(|&symbol| !is_used[symbol]).collect();
    let count = count.min(size - first);
    for _ in needed_count..count {
        is_used[spare.swap_remove(choices.range(0..=spare.len() - 1))] = true;
    }

    // A tree with a leaf too many loses it; one with a leaf too few gets its last one twice.
    let leaves = count + usize::from(is_incomplete) - usize::from(is_oversubscribed);
    let mut depths = tree(choices, leaves, max_bits, if is_deep { max_bits } else { 1 });
    depths.resize(count, depths[leaves - 1]);
    if choices.feature("shuffled-code-lengths") {
        (1..count).for_each(|last| depths.swap(last, choices.range(0..=last)));
    }
    let mut depths = depths.into_iter();
    is_used
        .into_iter()
        .map(|is_used| if is_used { depths.next().unwrap_or(0) } else { 0 })
        .collect()
}

/// The sorted depths of a full binary tree, which reaches `spine_bits` if it has the leaves.
fn tree(choices: &mut Choices, leaves: usize, max_bits: usize, spine_bits: usize) -> Vec<usize> {
    let spine_bits = spine_bits.min(leaves - 1);
    let spine = (1..=spine_bits).chain([spine_bits]);
    let (mut depths, mut splittable): (Vec<_>, Vec<_>) =
        spine.partition(|&depth| depth == max_bits);
    while depths.len() + splittable.len() < leaves {
        let depth = splittable.swap_remove(choices.range(0..=splittable.len() - 1)) + 1;
        if depth == max_bits { &mut depths } else { &mut splittable }.extend([depth; 2]);
    }
    depths.extend(splittable);
    depths.sort_unstable();
    depths
}
