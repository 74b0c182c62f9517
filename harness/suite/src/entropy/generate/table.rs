//! Tables, in any of their spellings, and the counts of `fse` and `rans`.

use std::collections::BTreeSet;

use bitstomp::Choices;

use super::Flaw;
use super::bits::Bits;

/// A table's entries for these many symbols, which stand together or apart.
pub(super) fn scatter(choices: &mut Choices, values: Vec<usize>) -> Vec<(u8, usize)> {
    let (mut spare, mut next, has_gaps) = (256 - values.len(), 0, choices.feature("gaps"));
    let place = |value| {
        let gap =
            if next == 0 || has_gaps && choices.one_in(3) { choices.edgy(0..=spare) } else { 0 };
        (spare, next) = (spare - gap, next + gap + 1);
        ((next - 1) as u8, value)
    };
    values.into_iter().map(place).collect()
}

/// `spell` gives the number for a value and its order. A value of zero starts a gap.
pub(super) fn write(
    choices: &mut Choices,
    mut bits: Bits,
    entries: &[(u8, usize)],
    flaw: Option<Flaw>,
    mut spell: impl FnMut(usize) -> (usize, u32),
) -> Option<Vec<u8>> {
    let (last, mut next) = (entries.len() - 1, 0);
    let flawed_index = choices.edgy(0..=last);
    for (index, &(symbol, value)) in entries.iter().enumerate() {
        let symbol = match flaw {
            Some(Flaw::IncompleteTable) if index == last => choices.edgy(256..=2000),
            _ => symbol.into(),
        };
        while next < symbol {
            let rest = symbol - next;
            let gap = if choices.feature("split-gaps") { choices.range(1..=rest) } else { rest };
            let (number, order) = spell(0);
            bits.number(number, order);
            bits.number(gap - 1, 0);
            next += gap;
        }
        let (number, order) = spell(value);
        let is_long = flaw == Some(Flaw::LongNumber) && index == flawed_index;
        bits.number(if is_long { (1 << 15) - (1 << order) } else { number }, order);
        next += 1;
    }
    bits.padded(flaw == Some(Flaw::TablePadding))
}

/// A table of counts, as written.
pub(super) struct Shares {
    pub table: Vec<u8>,
    pub log: u32,
    pub counts: Vec<(u8, usize)>,
}

impl Shares {
    pub(super) fn random(choices: &mut Choices, flaw: Option<Flaw>) -> Option<Self> {
        // All else suits a log that is out of range, so that only the check of the log rejects it.
        let is_out_of_range = flaw == Some(Flaw::TableLog);
        let log =
            if is_out_of_range { choices.pick(&[4, 13]) } else { choices.edgy(5..=12) as u32 };
        let (total, is_skewed) = (1usize << log, choices.feature("skewed-counts"));
        let (wanted, mut cuts) = (choices.edgy(1..=total.min(256)), BTreeSet::from([0, total]));
        let reach = if is_skewed { total.min(2 * wanted) } else { total };
        while cuts.len() <= wanted {
            cuts.insert(choices.range(1..=reach));
        }
        let mut values: Vec<usize> =
            cuts.iter().zip(cuts.iter().skip(1)).map(|(a, b)| b - a).collect();
        values.rotate_left(choices.range(0..=wanted - 1));
        let counts = scatter(choices, values);

        let (mut bits, mut spelt, mut previous) = (Bits::default(), counts.clone(), 0usize);
        bits.put(log as usize, 4);
        if flaw == Some(Flaw::OverfullTable) {
            spelt[wanted - 1].1 += choices.edgy(1..=20_000);
        }
        let table = write(choices, bits, &spelt, flaw, |count| {
            let order = std::mem::replace(&mut previous, count).max(1).ilog2().saturating_sub(1);
            (count, order)
        })?;
        Some(Self { table, log, counts })
    }

    /// The symbols in order, each as often as its count.
    pub(super) fn slots(&self) -> Vec<u8> {
        self.counts.iter().flat_map(|&(symbol, count)| vec![symbol; count]).collect()
    }

    /// Drawn as the counts say, or with no regard for them.
    pub(super) fn symbols(&self, choices: &mut Choices, len: usize) -> Vec<u8> {
        let each_once = || self.counts.iter().map(|&(symbol, _)| symbol).collect();
        let pool = if choices.feature("rare-symbols") { each_once() } else { self.slots() };
        super::symbols(choices, &pool, len)
    }
}
