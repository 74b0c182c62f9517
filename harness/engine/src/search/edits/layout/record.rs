//! Deleting, repeating, moving and splicing records.
//!
//! The stretch between two hits of one point is a record, whatever the format calls it.

use std::ops::Range;

use rand::Rng as _;
use rand::seq::{IndexedRandom, IteratorRandom};
use rustc_hash::FxHashSet;

use super::{Editor, LAYOUT_EDITS, LayoutEdit, field_label, pick_field, place_label};
use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::base::text::counted;
use crate::call::NameId;
use crate::field::{Layout, Piece, Slot};
use crate::model::case::Cause;
use crate::search::edits::bytes::skewed;
use crate::search::mechanism::Mechanism;

register!(
    LAYOUT_EDITS,
    static DELETE: LayoutEdit = LayoutEdit {
        name: "delete",
        mechanism: Mechanism::Records,
        weights: [10, 10],
        apply: delete,
    };
);

register!(
    LAYOUT_EDITS,
    static REPEAT: LayoutEdit = LayoutEdit {
        name: "repeat",
        mechanism: Mechanism::Records,
        weights: [6, 6],
        apply: repeat,
    };
);

register!(
    LAYOUT_EDITS,
    static SHIFT: LayoutEdit =
        LayoutEdit { name: "shift", mechanism: Mechanism::Records, weights: [3, 3], apply: shift };
);

register!(
    LAYOUT_EDITS,
    static SPLICE: LayoutEdit = LayoutEdit {
        name: "splice",
        mechanism: Mechanism::Splices,
        weights: [10, 10],
        apply: splice,
    };
);

register!(
    LAYOUT_EDITS,
    static GRAFT: LayoutEdit =
        LayoutEdit { name: "graft", mechanism: Mechanism::Splices, weights: [4, 4], apply: graft };
);

register!(
    LAYOUT_EDITS,
    static JOIN: LayoutEdit =
        LayoutEdit { name: "join", mechanism: Mechanism::Splices, weights: [2, 2], apply: join };
);

/// The record that starts at a field. The last of its kind ends where an outer one goes on.
pub(crate) fn record_at(layout: &Layout, start: usize, rng: &mut Rng) -> Option<Range<usize>> {
    let name = layout.pieces[start].slot()?.name();
    let before_first =
        layout.slots().map(|(_, slot)| slot.name()).take_while(|other| *other != name);
    let mut outer: Vec<NameId> = before_first.collect();
    outer.sort_unstable();
    let later = layout.slots().skip_while(|(index, _)| *index <= start);
    let is_outer = |slot: &Slot| !slot.is_bulk && outer.binary_search(&slot.name()).is_ok();
    let (end, next) = later.clone().find(|(_, slot)| slot.name() == name || is_outer(slot)).unzip();
    let end = end.unwrap_or(layout.pieces.len());
    if next.is_some_and(|slot| slot.name() == name) {
        return Some(start..end);
    }
    // What follows the last record may be part of an outer one, as its checksum is.
    let earlier = layout.slots().rfind(|(index, slot)| *index < start && slot.name() == name);
    let is_in_earlier = |slot: &Slot| {
        earlier.is_some_and(|(from, _)| {
            layout.pieces[from..start]
                .iter()
                .filter_map(Piece::slot)
                .any(|other| other.name() == slot.name())
        })
    };
    let mut ends = later
        .take_while(|(index, _)| *index < end)
        .filter(|(_, slot)| !slot.is_bulk && !is_in_earlier(slot));
    let early_end = match rng.random_range(0..4) {
        0 => ends.next(),
        1 => ends.choose(rng),
        2 => ends.find(|(_, slot)| slot.point.is_checksum()).filter(|_| earlier.is_some()),
        _ => None,
    };
    Some(start..early_end.map_or(end, |(index, _)| index))
}

/// The first point of a record is the one to cut at. It follows a later point's hit, or none.
fn heads(layout: &Layout) -> Vec<NameId> {
    let (mut seen, mut heads, mut last_rank): (Vec<NameId>, Vec<NameId>, _) =
        (Vec::new(), Vec::new(), 0);
    for (_, slot) in layout.slots() {
        let known_rank = seen.iter().rposition(|name| *name == slot.name());
        let rank = known_rank.unwrap_or(seen.len());
        seen.extend(known_rank.is_none().then(|| slot.name()));
        if std::mem::replace(&mut last_rank, rank) >= rank && !heads.contains(&slot.name()) {
            heads.push(slot.name());
        }
    }
    heads
}

fn pick_record(layout: &Layout, rng: &mut Rng) -> Option<Range<usize>> {
    let heads = heads(layout);
    let (takes_any, takes_bulk) = (rng.random_ratio(1, 4), rng.random_ratio(1, 4));
    let (start, _) = pick_field(layout, rng, |slot| {
        (takes_any || heads.contains(&slot.name())) && (takes_bulk || !slot.is_bulk)
    })?;
    let mut record = record_at(layout, start, rng)?;
    // What belongs together may take several records, and several at once soon make a stream small.
    let name_at = |index: usize| Some(layout.pieces.get(index)?.slot()?.name());
    let mut count = 1;
    while name_at(record.end) == name_at(start) && rng.random_ratio(count.min(4), count.min(4) + 1)
    {
        record.end = record_at(layout, record.end, rng)?.end;
        count += 1;
    }
    Some(record)
}

fn said(verb: &str, layout: &Layout, record: &Range<usize>) -> String {
    let mut names = layout.pieces[record.clone()].iter().filter_map(Piece::slot).map(Slot::name);
    let head = names.next();
    let count = 1 + names.filter(|name| Some(*name) == head).count();
    format!("{verb} {} from {}", counted(count, "record"), field_label(layout, record.start))
}

fn delete(Editor { layout, rng, .. }: &mut Editor) -> Option<Cause> {
    let record = pick_record(layout, rng)?;
    let words = said("delete", layout, &record);
    layout.remove(record);
    Some(Cause::Reshape(words))
}

fn repeat(Editor { layout, rng, .. }: &mut Editor) -> Option<Cause> {
    let record = pick_record(layout, rng)?;
    let max_times = Some(layout.room_for(layout, record.clone())).filter(|times| *times > 0)?;
    let times = match rng.random_range(0..16) {
        0 => skewed(rng, max_times),
        1..4 => skewed(rng, max_times.min(8)),
        _ => 1,
    };
    let words = format!("{}, {}", said("repeat", layout, &record), counted(times, "more time"));
    layout.insert(record.start, &layout.excerpt(record), times);
    Some(Cause::Reshape(words))
}

/// Where a record of this name could go: before another, or after the last.
fn pick_place(layout: &Layout, name: NameId, rng: &mut Rng) -> Option<Range<usize>> {
    let (start, _) = layout.slots().filter(|(_, slot)| slot.name() == name).choose(rng)?;
    record_at(layout, start, rng)
}

fn shift(Editor { layout, rng, .. }: &mut Editor) -> Option<Cause> {
    let record = pick_record(layout, rng)?;
    let other = pick_place(layout, layout.pieces[record.start].slot()?.name(), rng)?;
    let to = Some(if other.start < record.start { other.start } else { other.end })
        .filter(|_| other.start != record.start)?;
    let words = format!("{} to {}", said("move", layout, &record), place_label(layout, to));
    let excerpt = layout.excerpt(record.clone());
    layout.insert(to, &excerpt, 1);
    let moved = if to <= record.start { excerpt.pieces.len() } else { 0 };
    layout.remove(record.start + moved..record.end + moved);
    Some(Cause::Reshape(words))
}

fn splice(Editor { layout, donors, rng, .. }: &mut Editor) -> Option<Cause> {
    let donor = donors.choose(rng)?;
    let record = pick_record(donor, rng)?;
    put(layout, donor, record, rng)
}

/// A splice of a record with a point that the stream lacks.
fn graft(Editor { layout, donors, rng, .. }: &mut Editor) -> Option<Cause> {
    let (donor, own) =
        (donors.choose(rng)?, FxHashSet::from_iter(layout.slots().map(|(_, slot)| slot.name())));
    let (lacking, _) = pick_field(donor, rng, |slot| !own.contains(&slot.name()))?;
    let heads = heads(donor);
    let is_shared_head =
        |slot: &Slot| !slot.is_bulk && heads.contains(&slot.name()) && own.contains(&slot.name());
    let (start, _) =
        donor.slots().rfind(|(index, slot)| *index < lacking && is_shared_head(slot))?;
    let record = record_at(donor, start, rng)?;
    put(layout, donor, record, rng)
}

fn put(layout: &mut Layout, donor: &Layout, record: Range<usize>, rng: &mut Rng) -> Option<Cause> {
    (layout.room_for(donor, record.clone()) > 0).then_some(())?;
    let head = donor.pieces[record.start].slot()?;
    let place = pick_place(layout, head.name(), rng)?;
    let (label, excerpt) = (field_label(layout, place.start), donor.excerpt(record));
    let way = rng.random_range(0..4);
    layout.insert(if way == 0 { place.end } else { place.start }, &excerpt, 1);
    if way > 1 {
        layout.remove(place.start + excerpt.pieces.len()..place.end + excerpt.pieces.len());
    }
    let way = ["after", "before", "in place of", "in place of"][way];
    Some(Cause::Reshape(format!("put another stream's record {way} that of {label}")))
}

fn join(Editor { layout, donors, rng, .. }: &mut Editor) -> Option<Cause> {
    let donor =
        donors.choose(rng).filter(|donor| layout.room_for(donor, 0..donor.pieces.len()) > 0)?;
    layout.insert(layout.pieces.len(), &donor.excerpt(0..donor.pieces.len()), 1);
    Some(Cause::Reshape("append another stream".into()))
}
