//! Another value for one field, or for all that share its value.

use rand::Rng as _;
use rand::seq::IndexedRandom;

use super::{Editor, LAYOUT_EDITS, LayoutEdit, field_label, munge_cause, pick_field};
use crate::base::registry::register;
use crate::base::text::counted;
use crate::field::Slot;
use crate::model::case::Cause;
use crate::search::edits::bytes::skewed;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static MUNGE: LayoutEdit =
        LayoutEdit { name: "munge", mechanism: Mechanism::Munges, weights: [48, 40], apply: munge };
);

register!(
    LAYOUT_EDITS,
    static EQUALS: LayoutEdit = LayoutEdit {
        name: "equals",
        mechanism: Mechanism::Munges,
        weights: [4, 3],
        apply: munge_equals,
    };
);

/// A point with no more values is a kind or a flag, whose other values are likely to be invalid.
const MAX_KINDS: usize = 12;

pub(super) fn other_value(Editor { layout, grammar, rng, .. }: &mut Editor, slot: &Slot) -> u64 {
    let (old, max) = (slot.value, slot.max_value());
    let width_bits = max.checked_ilog2().unwrap_or(0) + 1;
    let power = 1u64 << rng.random_range(0..width_bits);
    let known = grammar.values(slot.name());
    let value = match rng.random_range(0..16) {
        _ if (2..=MAX_KINDS).contains(&known.len()) && rng.random_ratio(2, 5) => {
            known[rng.random_range(0..known.len())]
        }
        _ if width_bits <= 4 => rng.random(),
        0..3 => known.choose(rng).copied().unwrap_or(0),
        3 => 0,
        4 | 5 => skewed(rng, 16) as u64,
        6 => old.wrapping_add(1),
        7 => old.wrapping_sub(1),
        8 => old.wrapping_add(skewed(rng, 64) as u64),
        9 => old.wrapping_sub(skewed(rng, 64.min(old as usize)) as u64),
        10 => *[old / 2, old.wrapping_mul(2), old ^ power].choose(rng).unwrap_or(&0),
        11 => power.wrapping_add(rng.random_range(0..3)).wrapping_sub(1),
        12 => rng.random::<u64>() & (power - 1) | power,
        13 => *[max, max / 2, max / 2 + 1, max - 1].choose(rng).unwrap_or(&0),
        14 => pick_field(layout, rng, |other| !other.is_bulk).map_or(1, |(_, other)| other.value),
        _ => rng.random(),
    };
    max.checked_add(1).map_or(value, |count| value % count)
}

fn munge(editor: &mut Editor) -> Option<Cause> {
    let takes_bulk = editor.rng.random();
    let (index, slot) = editor.pick(|slot| takes_bulk || !slot.is_bulk)?;
    let value = other_value(editor, &slot);
    (value != slot.value && editor.set(index, value))
        .then(|| munge_cause(editor.layout, index, &slot, value))
}

/// Fields that are equal often have to be.
fn munge_equals(editor: &mut Editor) -> Option<Cause> {
    let (_, slot) = editor.pick(|slot| !slot.is_bulk && slot.value > 1)?;
    let equals =
        editor.layout.slots().filter(|(_, other)| !other.is_bulk && other.value == slot.value);
    let mut equals: Vec<usize> = equals.map(|(index, _)| index).collect();
    let value = Some(other_value(editor, &slot))
        .filter(|value| *value != slot.value && equals.len() > 1)?;
    equals.retain(|index| editor.set(*index, value));
    let first = field_label(editor.layout, *equals.first()?);
    let others = counted(equals.len() - 1, "equal field");
    Some(Cause::Reshape(format!("munge {first} and {others} = {value} (was {})", slot.value)))
}
