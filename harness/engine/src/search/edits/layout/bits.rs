//! Edits of a few bits, for the fields that a survey did not find. The rest of a gap shifts.

use rand::Rng as _;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::{Editor, LAYOUT_EDITS, LayoutEdit, place_label};
use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::base::text::counted;
use crate::field::{Layout, Piece};
use crate::model::case::Cause;
use crate::search::edits::bytes::skewed;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static BITS: LayoutEdit =
        LayoutEdit { name: "bits", mechanism: Mechanism::Bits, weights: [0, 30], apply: edit_bits };
);

register!(
    LAYOUT_EDITS,
    static BORROW: LayoutEdit = LayoutEdit {
        name: "borrow",
        mechanism: Mechanism::Splices,
        weights: [0, 5],
        apply: borrow,
    };
);

const MAX_BITS: usize = 32;

fn pick_piece(layout: &Layout, rng: &mut Rng, is_apt: impl Fn(&Piece) -> bool) -> Option<usize> {
    let apt =
        layout.pieces.iter().enumerate().filter(|(_, piece)| piece.len_bits() > 0 && is_apt(piece));
    apt.choose(rng).map(|(index, _)| index)
}

fn edit_bits(Editor { layout, rng, .. }: &mut Editor) -> Option<Cause> {
    let takes_fields = rng.random_ratio(1, 4);
    let is_apt = |piece: &Piece| {
        piece.is_gap() || takes_fields && piece.slot().is_some_and(|it| !it.point.is_checksum())
    };
    let index = pick_piece(layout, rng, is_apt)?;
    let (len, label) = (layout.pieces[index].len_bits(), place_label(layout, index));
    // A header comes before its data.
    let at = if rng.random() { skewed(rng, len) - 1 } else { rng.random_range(0..len) };
    let (count, bits) =
        (skewed(rng, MAX_BITS), [0, u64::MAX, rng.random(), rng.random()][rng.random_range(0..4)]);
    let own = at..len.min(at + count);
    let words = match rng.random_range(0..8) {
        0..3 => {
            layout.splice_bits(index, at..at + 1, !layout.bits_of(index, at..at + 1), 1);
            "flip a bit".to_owned()
        }
        3 | 4 => {
            layout.splice_bits(index, own.clone(), bits, own.len());
            format!("overwrite {}", counted(own.len(), "bit"))
        }
        5 => {
            layout.splice_bits(index, own.clone(), 0, 0);
            format!("delete {}", counted(own.len(), "bit"))
        }
        _ => {
            layout.splice_bits(index, at..at, bits, count);
            format!("insert {}", counted(count, "bit"))
        }
    };
    Some(Cause::Reshape(format!("{words} {label}")))
}

/// Puts some pieces of another stream, from a field that both have, in the place of some of its own.
fn borrow(Editor { layout, donors, rng, .. }: &mut Editor) -> Option<Cause> {
    let donor = donors.choose(rng)?;
    let at = pick_piece(layout, rng, |_| true)?;
    let name = |piece: &Piece| piece.slot().map(|slot| slot.name());
    let from = pick_piece(donor, rng, |piece| name(piece) == name(&layout.pieces[at]))?;
    let end = |layout: &Layout, start: usize, rng: &mut Rng| match layout
        .checksums()
        .find(|(index, _)| *index > start)
    {
        Some((checksum, _)) if rng.random() => checksum,
        _ => start + skewed(rng, layout.pieces.len() - start),
    };
    let (taken, replaced) = (from..end(donor, from, rng), at..end(layout, at, rng));
    (layout.room_for(donor, taken.clone()) > 0).then_some(())?;
    let words = format!("put part of another stream {}", place_label(layout, at));
    layout.insert(replaced.end, &donor.excerpt(taken), 1);
    layout.remove(replaced);
    Some(Cause::Reshape(words))
}
