//! Where the stream holds one operand of a comparison, writing the other: a magic number, a tag or
//! a limit.

use std::collections::BTreeMap;

use memchr::memmem;
use rand::Rng as _;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::{Editor, LAYOUT_EDITS, LayoutEdit, munge_cause, place_label};
use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::call::{CodeAddress, Comparison, Operands};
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
const MAX_PER_SITE: usize = 12;
/// A smaller value is in most streams by chance.
const MIN_TELLING: u64 = 16;
const MAX_PLACES_PER_GAP: usize = 8;

/// By site. One that is likely to name a tag is listed several times.
pub(crate) fn telling_comparisons(
    comparisons: impl Iterator<Item = Comparison>,
) -> Vec<Vec<Comparison>> {
    let mut by_site: BTreeMap<CodeAddress, Vec<Comparison>> = BTreeMap::new();
    for comparison in
        comparisons.filter(|it| !it.is_equal() || matches!(it.kind, Operands::Switch(_)))
    {
        let own = by_site.entry(comparison.site).or_default();
        if own.len() < MAX_PER_SITE && own.iter().all(|other| other.operands != comparison.operands)
        {
            own.push(comparison);
        }
    }
    let weighted = |own: Vec<Comparison>| {
        let is_large = own[0].operands.iter().all(|operand| *operand >= MIN_TELLING);
        let weight = match own[0].kind {
            Operands::Switch(_) if is_large => 16,
            Operands::Switch(_) | Operands::Bytes => 4,
            Operands::Constant if is_large => 4,
            Operands::Variables if own[0].len_bytes < 8 => 2,
            Operands::Constant | Operands::Variables => 1,
        };
        vec![own; weight]
    };
    by_site.into_values().flat_map(weighted).collect()
}

fn operand(Editor { layout, comparisons, rng, .. }: &mut Editor) -> Option<Cause> {
    (0..MAX_TRIES).find_map(|_| swap_operand(layout, comparisons.choose(rng)?.choose(rng)?, rng))
}

/// The field that it sets is pinned.
pub(crate) fn swap_operand(
    layout: &mut Layout,
    comparison: &Comparison,
    rng: &mut Rng,
) -> Option<Cause> {
    let [first, second] = comparison.operands;
    let nudge = [0, 0, 0, 0, 1, u64::MAX][rng.random_range(0..6)];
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

/// In part of a field if one has them, as a rule, and else in a gap.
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
    let stream = layout.render();
    let gaps = layout
        .pieces
        .iter()
        .zip(layout.starts())
        .enumerate()
        .filter(|(_, (piece, _))| piece.is_gap());
    let places = gaps.flat_map(|(index, (gap, start))| {
        let bytes = stream.get(start.div_ceil(8)..(start + gap.len_bits()) / 8).unwrap_or_default();
        let offsets = memmem::find_iter(bytes, old).take(MAX_PLACES_PER_GAP);
        offsets.map(move |at| (index, start.wrapping_neg() % 8 + 8 * at))
    });
    let (index, at) = places.choose(rng)?;
    layout.overwrite(index, at, new);
    Some(Cause::Reshape(format!(
        "write what the decoder compares with {}",
        place_label(layout, index)
    )))
}
