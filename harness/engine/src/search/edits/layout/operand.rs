//! Where the stream holds one operand of a comparison, writing the other: a magic number, a tag or
//! a limit.

use std::ops::Range;

use memchr::memmem;
use rand::Rng as _;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Editor, LAYOUT_EDITS, LayoutEdit, munge_cause, place_label};
use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::base::text::counted;
use crate::call::{CodeAddress, Comparison, MAX_LOGGED_PER_SITE, Operands};
use crate::field::{Layout, Slot};
use crate::model::case::Cause;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static OPERAND: LayoutEdit = LayoutEdit {
        name: "operand",
        mechanism: Mechanism::Operands,
        weights: [14, 24],
        apply: operand,
    };
);

const MAX_TRIES: usize = 6;
const MAX_MET_BYTES: u64 = 256;
const MAX_PER_SITE: usize = 12;
const MAX_PER_LOOP: usize = 4;
const MAX_DUE_PER_TURN: usize = 4;
/// A stream may hold the other operand in several places.
const PLACES_PER_DUE: usize = 8;
const MAX_CASES: usize = 256;
const TAG_WEIGHT: u32 = 4;
/// A smaller value is in most streams by chance.
const MIN_TELLING: u64 = 16;
const MAX_PLACES: usize = 64;

/// The comparisons that could come out otherwise.
#[derive(Default)]
pub(crate) struct Telling {
    /// By site.
    comparisons: Vec<Comparison>,
    /// Each with the sum of the weights up to it.
    sites: Vec<(Range<usize>, u32)>,
    /// Constants that are likely tags, and have seldom been tried. They are due in this turn.
    due: Vec<Comparison>,
    /// For comparisons of slices, by site and index: both, from where they differ.
    strings: FxHashMap<(CodeAddress, u64), [Vec<u8>; 2]>,
}

impl Telling {
    /// `is_due` is asked about a site and a constant, until it has agreed to a few.
    pub(crate) fn new(
        all: impl Iterator<Item = Comparison>,
        mut is_due: impl FnMut(CodeAddress, u64) -> bool,
        rng: &mut Rng,
    ) -> Self {
        let mut seen: FxHashSet<(CodeAddress, [u64; 2])> = FxHashSet::default();
        let mut counts: FxHashMap<CodeAddress, usize> = FxHashMap::default();
        let mut comparisons: Vec<Comparison> = Vec::new();
        let mut strings: FxHashMap<(CodeAddress, u64), [Vec<u8>; 2]> = FxHashMap::default();
        for comparison in all {
            if comparison.kind == Operands::Bytes {
                let pair = strings.entry((comparison.site, comparison.index)).or_default();
                let is_rest = !pair[0].is_empty();
                for (string, word) in pair.iter_mut().zip(comparison.operands) {
                    string.extend(&word.to_le_bytes()[..comparison.len_bytes.into()]);
                }
                if is_rest {
                    continue;
                }
            }
            if comparison.is_equal() && !matches!(comparison.kind, Operands::Switch(_)) {
                continue;
            }
            let count = counts.entry(comparison.site).or_default();
            let max_count = if comparison.site_count > MAX_LOGGED_PER_SITE {
                MAX_PER_LOOP
            } else {
                MAX_PER_SITE
            };
            if *count < max_count && seen.insert((comparison.site, comparison.operands)) {
                *count += 1;
                comparisons.push(comparison);
            }
        }
        comparisons.sort_by_key(|it| it.site);
        let (mut end, mut sum) = (0, 0);
        let site = |own: &[Comparison]| {
            end += own.len();
            sum += weight(&own[0]);
            (end - own.len()..end, sum)
        };
        let sites: Vec<(Range<usize>, u32)> =
            comparisons.chunk_by(|a, b| a.site == b.site).map(site).collect();
        let mut goals: Vec<Comparison> = Vec::new();
        for (own, _) in &sites {
            let comparison = comparisons[rng.random_range(own.clone())];
            match comparison.kind {
                _ if weight(&comparison) < TAG_WEIGHT => {}
                Operands::Switch(cases) => {
                    goals.extend(cases.chunks(1).take(MAX_CASES).map(|case| Comparison {
                        kind: Operands::Switch(case),
                        operands: [case[0], comparison.operands[1]],
                        ..comparison
                    }))
                }
                _ => goals.push(comparison),
            }
        }
        goals.shuffle(rng);
        let constant =
            |it: &Comparison| if it.kind == Operands::Bytes { 0 } else { it.operands[0] };
        let due = goals
            .into_iter()
            .filter(|it| !it.is_equal() && is_due(it.site, constant(it)))
            .take(MAX_DUE_PER_TURN);
        Self { due: due.flat_map(|it| [it; PLACES_PER_DUE]).collect(), sites, comparisons, strings }
    }

    pub(crate) fn has_due(&self) -> bool {
        !self.due.is_empty()
    }

    /// Writes the next constant that is due.
    pub(crate) fn swap_due(&mut self, layout: &mut Layout, rng: &mut Rng) -> Option<Cause> {
        let due = self.due.pop()?;
        self.swap_string(layout, &due, rng).or_else(|| swap_nudged(layout, &due, 0, rng))
    }

    fn swap_string(
        &self,
        layout: &mut Layout,
        comparison: &Comparison,
        rng: &mut Rng,
    ) -> Option<Cause> {
        let [a, b] = self.strings.get(&(comparison.site, comparison.index))?;
        replace_anywhere(layout, a, b, rng).or_else(|| replace_anywhere(layout, b, a, rng))
    }

    fn choose(&self, rng: &mut Rng) -> Option<&Comparison> {
        let drawn = rng.random_range(0..self.sites.last()?.1);
        let (own, _) = &self.sites[self.sites.partition_point(|(_, sum)| *sum <= drawn)];
        self.comparisons[own.clone()].choose(rng)
    }
}

/// By how likely it is to name a tag.
fn weight(comparison: &Comparison) -> u32 {
    let is_large = comparison.operands.iter().all(|operand| *operand >= MIN_TELLING);
    match comparison.kind {
        Operands::Switch(_) if is_large => 32,
        Operands::Switch(_) | Operands::Bytes => 4,
        Operands::Constant if is_large && comparison.len_bytes < 8 => 8,
        Operands::Variables if comparison.len_bytes < 8 => 2,
        Operands::Constant | Operands::Variables => 1,
    }
}

fn operand(Editor { layout, comparisons, rng, .. }: &mut Editor) -> Option<Cause> {
    (0..MAX_TRIES).find_map(|_| {
        let comparison = comparisons.choose(rng)?;
        let resized =
            if rng.random_ratio(1, 4) { resize_to_meet(layout, comparison, rng) } else { None };
        resized
            .or_else(|| comparisons.swap_string(layout, comparison, rng))
            .or_else(|| swap_operand(layout, comparison, rng))
    })
}

/// Takes the variable for the number of bytes that are left of something, as before two slices are compared.
fn resize_to_meet(layout: &mut Layout, comparison: &Comparison, rng: &mut Rng) -> Option<Cause> {
    let is_size = comparison.kind == Operands::Constant
        && usize::from(comparison.len_bytes) == size_of::<usize>();
    (is_size && comparison.operands.iter().all(|size| *size <= MAX_MET_BYTES)).then_some(())?;
    let ends = layout.slots().filter_map(|(index, _)| Some(layout.span_of(index)?.end));
    let end = ends.chain([layout.pieces.len()]).choose(rng)?;
    let (change, label) = (comparison.difference(), place_label(layout, end));
    let len = change.unsigned_abs() as usize;
    if change > 0 {
        layout.insert_gap(end, &Vec::from_iter((0..len).map(|_| rng.random::<u8>())));
    } else {
        let mut cut = layout.clone();
        cut.cut_before(end, len).then(|| *layout = cut)?;
    }
    let verb = if change > 0 { "add" } else { "cut" };
    Some(Cause::Reshape(format!("{verb} {} {label}", counted(len, "byte"))))
}

/// The field that it sets is pinned.
pub(crate) fn swap_operand(
    layout: &mut Layout,
    comparison: &Comparison,
    rng: &mut Rng,
) -> Option<Cause> {
    let nudge = [0, 0, 0, 0, 1, u64::MAX][rng.random_range(0..6)];
    swap_nudged(layout, comparison, nudge, rng)
}

fn swap_nudged(
    layout: &mut Layout,
    comparison: &Comparison,
    nudge: u64,
    rng: &mut Rng,
) -> Option<Cause> {
    let [first, second] = comparison.operands;
    let (old, new) = match comparison.kind {
        Operands::Switch(cases) => (second, *cases.choose(rng)?),
        Operands::Constant => (second, first.wrapping_add(nudge)),
        Operands::Variables if rng.random() => (first, second.wrapping_add(nudge)),
        Operands::Variables => (second, first.wrapping_add(nudge)),
        Operands::Bytes => {
            return swap(layout, [first, second], comparison, rng)
                .or_else(|| swap(layout, [second, first], comparison, rng));
        }
    };
    swap(layout, [old, new & comparison.mask()], comparison, rng)
}

fn swap(
    layout: &mut Layout,
    [old, new]: [u64; 2],
    comparison: &Comparison,
    rng: &mut Rng,
) -> Option<Cause> {
    (old != new).then_some(())?;
    let is_whole = |(_, slot): &(usize, &Slot)| {
        slot.value == old && new <= slot.max_value() && !slot.point.is_checksum()
    };
    let whole = layout
        .slots()
        .filter(is_whole)
        .choose(rng)
        .filter(|_| old < MIN_TELLING || rng.random_ratio(3, 4));
    if let Some((index, &slot)) = whole {
        return set(layout, index, &slot, new);
    }
    // A number may have been widened since it was read.
    let least_len = (old | new).ilog2() as usize / 8 + 1;
    let lens = (least_len..=comparison.len_bytes.into()).rev();
    let mut lens = lens.filter(|len| {
        len.is_power_of_two() || *len == least_len || *len == usize::from(comparison.len_bytes)
    });
    let is_big_first: bool = rng.random();
    lens.find_map(|len| {
        [is_big_first, !is_big_first].into_iter().find_map(|is_big_endian| {
            let [old, new] = [old, new].map(|value| match is_big_endian {
                true => value.to_be_bytes()[8 - len..].to_vec(),
                false => value.to_le_bytes()[..len].to_vec(),
            });
            replace(layout, &old, &new, rng)
        })
    })
}

fn set(layout: &mut Layout, index: usize, old: &Slot, value: u64) -> Option<Cause> {
    layout.set(index, value).then_some(())?;
    layout.pieces[index].slot_mut()?.is_pinned = true;
    Some(munge_cause(layout, index, old, value))
}

/// In part of a field if one has them, as a rule, and else anywhere.
fn replace(layout: &mut Layout, old: &[u8], new: &[u8], rng: &mut Rng) -> Option<Cause> {
    let fields = layout.slots().filter(|(_, slot)| {
        slot.width_bits.is_multiple_of(8) && !slot.is_bulk && !slot.point.is_checksum()
    });
    let places = fields.flat_map(|(index, slot)| {
        let (bytes, first) = (slot.value.to_be_bytes(), 8 - slot.width_bits as usize / 8);
        (first..=8 - old.len())
            .filter(move |at| bytes[*at..].starts_with(old))
            .map(move |at| (index, *slot, at))
    });
    if let Some((index, slot, at)) =
        places.choose(rng).filter(|_| old.len() > 1 || rng.random_ratio(7, 8))
    {
        let mut bytes = slot.value.to_be_bytes();
        bytes[at..at + new.len()].copy_from_slice(new);
        return set(layout, index, &slot, u64::from_be_bytes(bytes));
    }
    replace_anywhere(layout, old, new, rng)
}

fn replace_anywhere(layout: &mut Layout, old: &[u8], new: &[u8], rng: &mut Rng) -> Option<Cause> {
    let at = memmem::find_iter(&layout.render(), old).take(MAX_PLACES).choose(rng)?;
    let index = layout.overwrite(at, new)?;
    Some(Cause::Reshape(format!(
        "write what the decoder compares with {}",
        place_label(layout, index)
    )))
}
