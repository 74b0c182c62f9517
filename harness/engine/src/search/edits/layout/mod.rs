//! Edits of whole fields and records. Each file registers its [`LayoutEdit`]s, and its `mod` line is
//! all that it needs here.

mod bits;
mod flood;
mod gap;
mod interval;
mod munge;
mod operand;
mod record;
mod resize;
mod scale;

use std::sync::LazyLock;

use rand::Rng as _;
use rand::seq::{IndexedRandom, IteratorRandom};
use serde::{Deserialize, Serialize};

use crate::base::registry::register;
use crate::base::seed::Rng;
use crate::call::{NameId, has_coverage};
use crate::field::{Grammar, Layout, Prober, Slot};
use crate::model::case::{Cause, Injection};
use crate::search::mechanism::Mechanism;
pub(crate) use gap::pick_gap;
pub(crate) use operand::{Telling, swap_operand};

const FOCUS_SHARE: f64 = 0.35;

struct LayoutEdit {
    /// Fixes which of them a seed picks.
    name: &'static str,
    mechanism: Mechanism,
    /// For each [`Guide`].
    weights: [u32; 2],
    /// Says what it did. If it gives nothing, the stream is as it was.
    apply: fn(&mut Editor) -> Option<Cause>,
}

register!(static LAYOUT_EDITS: [LayoutEdit]);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct EditId(u8);

/// What says where a layout's fields are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Guide {
    Points,
    Comparisons,
}

/// For each guide, each edit as often as its weight.
static WHEELS: LazyLock<[Vec<(EditId, &LayoutEdit)>; 2]> = LazyLock::new(|| {
    let is_on = |mechanism: Mechanism| {
        mechanism.is_on() && (has_coverage() || mechanism != Mechanism::Operands)
    };
    let mut edits = Vec::from_iter(LAYOUT_EDITS.iter().filter(|edit| is_on(edit.mechanism)));
    edits.sort_by_key(|edit| edit.name);
    [Guide::Points, Guide::Comparisons].map(|guide| {
        let numbered = (0..).map(EditId).zip(edits.iter().copied());
        numbered
            .flat_map(|(id, edit)| (0..edit.weights[guide as usize]).map(move |_| (id, edit)))
            .collect()
    })
});

pub(crate) struct Editor<'e, 'p, 'a> {
    pub prober: &'e mut Prober<'p, 'a>,
    pub guide: Guide,
    /// The parent's.
    pub comparisons: &'e Telling,
    /// The point for whose sake the stream was kept.
    pub focus: Option<NameId>,
    pub layout: &'e mut Layout,
    /// Other streams to take records from.
    pub donors: &'e [Layout],
    pub grammar: &'e Grammar,
    pub rng: &'e mut Rng,
}

impl Editor<'_, '_, '_> {
    /// Makes one edit at random, if one of a few tries applies.
    pub(crate) fn edit(&mut self) -> Option<(EditId, Cause)> {
        const MAX_TRIES: usize = 8;
        (0..MAX_TRIES).find_map(|_| {
            let (id, edit) = WHEELS[self.guide as usize].choose(self.rng)?;
            Some((*id, (edit.apply)(self)?))
        })
    }

    /// Often a field of the focus, or one beside that.
    fn pick(&mut self, is_apt: impl Fn(&Slot) -> bool) -> Option<(usize, Slot)> {
        let focus =
            self.focus.filter(|_| Mechanism::Focus.is_on() && self.rng.random_bool(FOCUS_SHARE));
        let near = focus.and_then(|focus| {
            let (index, _) = pick_field(self.layout, self.rng, |slot| slot.name() == focus)?;
            let index = index.checked_add_signed(*[-2, -1, -1, 0, 0, 1, 1, 2].choose(self.rng)?)?;
            Some((index, *self.layout.pieces.get(index)?.slot()?))
        });
        near.filter(|(_, slot)| !slot.point.is_checksum() && is_apt(slot))
            .or_else(|| pick_field(self.layout, self.rng, is_apt))
    }

    /// Sets a field, and pins it.
    fn set(&mut self, index: usize, value: u64) -> bool {
        let is_set = self.layout.set(index, value);
        self.layout.pieces[index].slot_mut().into_iter().for_each(|slot| slot.is_pinned |= is_set);
        is_set
    }
}

/// A point is picked first, and then a hit, or literals would drown out headers.
fn pick_field(
    layout: &Layout,
    rng: &mut Rng,
    is_apt: impl Fn(&Slot) -> bool,
) -> Option<(usize, Slot)> {
    let apt = || layout.slots().filter(|(_, slot)| !slot.point.is_checksum() && is_apt(slot));
    let mut names: Vec<NameId> = Vec::new();
    for (_, slot) in apt() {
        // The latest names are the likeliest to come again.
        if !names.iter().rev().any(|name| *name == slot.name()) {
            names.push(slot.name());
        }
    }
    let name = *names.choose(rng)?;
    let mut own = apt().filter(|(_, slot)| slot.name() == name);
    let (index, slot) = match rng.random_range(0..5) {
        0 => own.next(),
        1 => own.next_back(),
        _ => own.clone().nth((0..own.count()).choose(rng)?),
    }?;
    Some((index, *slot))
}

fn nth_of(layout: &Layout, index: usize, slot: &Slot) -> u64 {
    layout.slots().filter(|(at, other)| *at < index && other.name() == slot.name()).count() as u64
}

/// As in `match.dist[3]`, or for a guessed field at byte 12, `field@12`.
pub(crate) fn field_label(layout: &Layout, index: usize) -> String {
    let label = |slot: &Slot| match slot.point.is_guessed() {
        true => format!("{}@{}", slot.point.name(), layout.starts().nth(index).unwrap_or(0) / 8),
        false => format!("{}[{}]", slot.point.name(), nth_of(layout, index, slot)),
    };
    layout.pieces[index].slot().map(label).unwrap_or_default()
}

/// Names the place of a piece by the last field before it.
pub(crate) fn place_label(layout: &Layout, index: usize) -> String {
    match layout.slots().rfind(|(at, _)| *at < index) {
        Some((at, _)) => format!("after {}", field_label(layout, at)),
        None => "at the start".into(),
    }
}

/// `old` is the field as it was.
pub(crate) fn munge_cause(layout: &Layout, index: usize, old: &Slot, value: u64) -> Cause {
    if old.point.is_guessed() {
        let label = field_label(layout, index);
        return Cause::Reshape(format!("munge {label} = {value} (was {})", old.value));
    }
    let to = Injection {
        point: old.point.name().into(),
        nth: nth_of(layout, index, old),
        value: value.into(),
    };
    Cause::Munge { from: old.value.into(), to }
}
