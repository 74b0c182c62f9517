//! Cutting or growing what a length counts.

use rand::Rng as _;

use super::{Editor, LAYOUT_EDITS, LayoutEdit, field_label, pick_field};
use crate::base::registry::register;
use crate::field::Slot;
use crate::model::case::Cause;
use crate::search::edits::bytes::skewed;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static RESIZE: LayoutEdit = LayoutEdit {
        name: "resize",
        mechanism: Mechanism::Resizing,
        weights: [6, 6],
        apply: resize,
    };
);

fn resize(Editor { layout, rng, .. }: &mut Editor) -> Option<Cause> {
    let (index, _) = pick_field(layout, rng, Slot::is_length)?;
    let (span, label) = (layout.span_of(index)?, field_label(layout, index));
    let verb = match rng.random_range(0..4) {
        0 => {
            let max_bytes = if rng.random_ratio(1, 8) { 1 << 16 } else { 64 };
            let byte = [0, 0, 0xff, rng.random()][rng.random_range(0..4)];
            layout.insert_gap(span.end, &vec![byte; skewed(rng, max_bytes)]);
            "grow"
        }
        _ if span.is_empty() => return None,
        1 => {
            // What a length counts may start with the rest of its header.
            let kept = layout.pieces[span.clone()].iter().take(rng.random_range(0..3));
            layout.remove(span.start + kept.take_while(|piece| !piece.is_gap()).count()..span.end);
            "empty"
        }
        _ => {
            let cut = span.end - skewed(rng, span.len());
            let mut bytes = layout.bytes_of(cut);
            let is_gap = layout.pieces[cut].is_gap();
            layout.remove(cut + usize::from(is_gap)..span.end);
            if is_gap {
                let len = skewed(rng, bytes.len());
                bytes.truncate(if rng.random() { len } else { bytes.len().saturating_sub(len) });
                layout.replace_bytes(cut, &bytes);
            }
            "cut"
        }
    };
    Some(Cause::Reshape(format!("{verb} what {label} counts")))
}
