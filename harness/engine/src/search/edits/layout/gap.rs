//! A stomp of bytes that no point reads, or of a field's own bits. The lengths around them follow.

use rand::Rng as _;
use rand::seq::IteratorRandom;

use super::{Editor, LAYOUT_EDITS, LayoutEdit, pick_field, place_label};
use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::field::{Layout, Slot};
use crate::model::case::Cause;
use crate::search::edits::bytes::stomp;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static STOMP: LayoutEdit = LayoutEdit {
        name: "stomp",
        mechanism: Mechanism::Stomps,
        weights: [12, 20],
        apply: stomp_gap,
    };
);

register!(
    LAYOUT_EDITS,
    static FILL: LayoutEdit =
        LayoutEdit { name: "fill", mechanism: Mechanism::Stomps, weights: [3, 5], apply: fill_gap };
);

/// Leaves a long run of repeats to the `stomp` plan.
const MAX_GROWTH_BYTES: usize = 1 << 12;

/// The longer of two, since most short gaps are tags.
pub(crate) fn pick_gap(layout: &Layout, rng: &mut Rng) -> Option<usize> {
    let gaps = layout.pieces.iter().enumerate().filter(|(_, piece)| piece.is_gap());
    let drawn = [(); 2].map(|()| gaps.clone().choose(rng));
    drawn.into_iter().flatten().max_by_key(|(_, piece)| piece.len_bits()).map(|(index, _)| index)
}

fn stomp_gap(Editor { layout, rng, .. }: &mut Editor) -> Option<Cause> {
    let index = match rng.random_ratio(1, 6) {
        true => pick_field(layout, rng, Slot::has_variable_length)?.0,
        false => pick_gap(layout, rng)?,
    };
    let mut bytes = layout.bytes_of(index);
    let edit = Some(stomp(rng, bytes.len()))
        .filter(|edit| edit.footprint(bytes.len()).1 <= MAX_GROWTH_BYTES)?;
    edit.apply(&mut bytes);
    layout.replace_bytes(index, &bytes);
    Some(Cause::Reshape(format!("stomp the bytes {}", place_label(layout, index))))
}

fn fill_gap(Editor { layout, rng, .. }: &mut Editor) -> Option<Cause> {
    let index = pick_gap(layout, rng)?;
    let mut bytes = layout.bytes_of(index);
    let from = if rng.random() { 0 } else { rng.random_range(0..=bytes.len()) };
    let byte = [0, 0, 0xff, 1, rng.random()][rng.random_range(0..5)];
    bytes[from..].fill(byte);
    layout.replace_bytes(index, &bytes);
    Some(Cause::Reshape(format!("fill the bytes {} with {byte:02x}", place_label(layout, index))))
}
