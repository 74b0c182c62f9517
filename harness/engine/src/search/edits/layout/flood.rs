//! One value, or a ramp of values, for many hits of a point: extremes that add up.

use rand::Rng as _;

use super::munge::other_value;
use super::{Editor, LAYOUT_EDITS, LayoutEdit, field_label};
use crate::base::registry::register;
use crate::base::text::counted;
use crate::field::Slot;
use crate::model::case::Cause;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static FLOOD: LayoutEdit =
        LayoutEdit { name: "flood", mechanism: Mechanism::Floods, weights: [8, 3], apply: flood };
);

fn flood(editor: &mut Editor) -> Option<Cause> {
    let (first, slot) = editor.pick(|_| true)?;
    let from = if editor.rng.random() { 0 } else { first };
    let own = editor
        .layout
        .slots()
        .filter(|(index, other)| *index >= from && other.name() == slot.name());
    let own: Vec<(usize, Slot)> = own.map(|(index, slot)| (index, *slot)).collect();
    let label = field_label(editor.layout, own.get(1).and(own.first())?.0);
    // The extremes of each hit's own width, and for a code that grows with its value, small ones.
    let (value, kind) = (other_value(editor, &slot), editor.rng.random_range(0..8));
    let value = if slot.has_variable_length() { value % 32 } else { value };
    let ramp_start = if editor.rng.random() { own[0].1.value } else { value };
    let mut set_count = 0;
    for ((index, slot), step) in own.into_iter().zip(0..) {
        let max = slot.max_value();
        let value = match kind {
            0 => 0,
            1 | 5 => ramp_start.wrapping_add(step) & max,
            2 if !slot.has_variable_length() => max / 2,
            3 if !slot.has_variable_length() => max / 2 + 1,
            4 if !slot.has_variable_length() => max,
            _ => value.min(max),
        };
        set_count += usize::from(editor.set(index, value));
    }
    (set_count > 0)
        .then(|| Cause::Reshape(format!("munge {} from {label} on", counted(set_count, "hit"))))
}
