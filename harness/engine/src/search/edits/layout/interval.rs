//! Extreme values for fields under an arithmetic coder, which own no bits.

use rand::seq::{IndexedRandom, IteratorRandom};

use super::{Editor, LAYOUT_EDITS, LayoutEdit};
use crate::base::registry::register;
use crate::call::{Hit, NameId};
use crate::field::Coded;
use crate::model::case::Cause;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static INTERVAL: LayoutEdit = LayoutEdit {
        name: "interval",
        mechanism: Mechanism::Intervals,
        weights: [1, 0],
        apply: top_of_interval,
    };
);

fn top_of_interval(Editor { layout, grammar, prober, rng, .. }: &mut Editor) -> Option<Cause> {
    grammar.has_point_without_bits().then_some(())?;
    let gaps = layout
        .pieces
        .iter()
        .enumerate()
        .filter(|(_, piece)| piece.is_gap() && piece.len_bits() >= Coded::MIN_BITS);
    let (index, _) = gaps.choose(rng)?;
    let stream = layout.render();
    let (index, bytes) = layout.whole_bytes(index)?;
    let mut coded = Coded { prober, stream, bytes };
    let hits = coded.hits(|name| grammar.owns_no_bits(name));
    let mut names: Vec<NameId> = hits.iter().map(|hit| hit.point.name_id()).collect();
    names.sort_unstable();
    names.dedup();
    let name = *names.choose(rng)?;
    let hit: &Hit = hits.iter().filter(|hit| hit.point.name_id() == name).choose(rng)?;
    layout.replace_bytes(index, &coded.top_of_interval(hit)?);
    Some(Cause::Reshape(format!(
        "give the coded fields after {}[{}] their last values",
        hit.point.name(),
        hit.nth
    )))
}
