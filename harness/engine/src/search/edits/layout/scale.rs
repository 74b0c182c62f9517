//! Multiplying or dividing several numbers alike, which keeps their order and most of their sums.

use rand::Rng as _;
use rand::seq::IndexedRandom;

use super::{Editor, LAYOUT_EDITS, LayoutEdit, field_label};
use crate::base::registry::register;
use crate::base::text::counted;
use crate::call::NameId;
use crate::field::Slot;
use crate::model::case::Cause;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static SCALE: LayoutEdit =
        LayoutEdit { name: "scale", mechanism: Mechanism::Scaling, weights: [6, 6], apply: scale };
);

/// Narrower fields are kinds and flags, and larger values are tags.
const MIN_WIDTH_BITS: u32 = 9;
const MAX_VALUE: u64 = 1 << 20;

fn is_number(slot: &Slot) -> bool {
    !slot.is_bulk
        && !slot.is_length()
        && !slot.point.is_checksum()
        && slot.width_bits >= MIN_WIDTH_BITS
        && (1..=MAX_VALUE).contains(&slot.value)
}

/// Numbers of one kind are usually of one width.
fn scale(editor: &mut Editor) -> Option<Cause> {
    let (_, chosen) = editor.pick(is_number)?;
    let (takes_any_width, is_growing) =
        (editor.rng.random_ratio(1, 4), editor.rng.random_ratio(1, 4));
    let spared: Option<NameId> = editor.pick(is_number).map(|(_, slot)| slot.name());
    let spared = spared.filter(|_| editor.rng.random_ratio(1, 4));
    let factor: u64 = *[2, 2, 4, 4, 8, 16, 64].choose(editor.rng)?;
    let numbers = editor.layout.slots().filter(|(_, slot)| {
        is_number(slot)
            && Some(slot.name()) != spared
            && (takes_any_width || slot.width_bits == chosen.width_bits)
    });
    let scaled = |(index, slot): (usize, &Slot)| {
        // A size stays above zero. A place may not, if it is to stay within a size.
        let least = u64::from(!editor.grammar.values(slot.name()).contains(&0));
        let value = if is_growing { slot.value * factor } else { (slot.value / factor).max(least) };
        (value != slot.value).then_some((index, value))
    };
    let mut scaled: Vec<(usize, u64)> = numbers.filter_map(scaled).collect();
    // They are not pinned, so that mending may put back one that did not belong.
    scaled.retain(|(index, value)| editor.layout.set(*index, *value));
    let (first, others) =
        (field_label(editor.layout, scaled.first()?.0), counted(scaled.len() - 1, "other number"));
    let verb = if is_growing { "multiply" } else { "divide" };
    Some(Cause::Reshape(format!("{verb} {first} and {others} by {factor}")))
}
