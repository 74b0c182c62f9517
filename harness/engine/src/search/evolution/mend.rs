//! Keeping an edit that made a stream invalid, and changing other fields until it parses again.
//!
//! A step is kept if the decoder then gets further. The steps that led to an accepted stream are
//! remembered under the error that each overcame, and are tried first the next time.

use rand::Rng as _;
use rand::seq::IndexedRandom;

use super::child::{Child, full_probe};
use super::features::cost_of;
use super::remedy::{Aim, Remedies, Remedy};
use crate::base::seed::Rng;
use crate::call::{NameId, Run};
use crate::field::{Grammar, Layout, PieceKind, Prober, Resumed, Slot};
use crate::model::case::Cause;
use crate::model::outcome::{Outcome, OutcomeClass};
use crate::search::edits::{munge_cause, pick_gap, place_label, skewed};
use crate::search::mechanism::Mechanism;

const MAX_PASSES: usize = 16;
const MAX_STEPS: usize = 12;
const MAX_VAIN_TRIES: u32 = 3;
/// Of the tries at an error that has been overcome before, those that use a remedy which did it.
const KNOWN_SHARE: f64 = 0.7;

/// The check that failed is most often about one of the last fields.
const RECENT_FIELDS: usize = 5;
const MIN_FITTED_BITS: u32 = 6;
const MAX_GROWTH_BYTES: usize = 1 << 16;
const MAX_SCANNED: u64 = 16;
const MAX_SPENT: u64 = 1 << 18;

pub(super) struct Mender<'m, 'p, 'a> {
    pub prober: &'m mut Prober<'p, 'a>,
    pub grammar: &'m Grammar,
    pub remedies: &'m mut Remedies,
    pub rng: &'m mut Rng,
    pub spent: u64,
}

/// A layout with its call.
struct State {
    layout: Layout,
    stream: Vec<u8>,
    run: Run,
    /// The pieces that were read, in order. Empty if the decoder and the layout are out of step.
    read: Vec<usize>,
}

impl State {
    fn error(&self) -> Option<OutcomeClass> {
        matches!(self.run.outcome, Outcome::Rejected(_))
            .then(|| OutcomeClass::of(&[], &self.run.outcome))?
    }

    /// The fields that mending may change, the last read first.
    fn free_fields(&self) -> impl Iterator<Item = (usize, &Slot)> {
        let read = self
            .read
            .iter()
            .rev()
            .filter_map(|index| Some((*index, self.layout.pieces[*index].slot()?)));
        read.filter(|(_, slot)| !slot.is_bulk && !slot.is_pinned && !slot.point.is_checksum())
    }
}

impl Mender<'_, '_, '_> {
    /// `run` is of the child, and a rejection. Gives the child that got furthest, with its run.
    pub(super) fn mend(&mut self, Child { layout, mut draft }: Child, run: Run) -> (Child, Run) {
        let munge = draft.changes.iter().rev().find_map(|change| match &change.cause {
            Cause::Munge { from, to } => Some((*from as u64, to.value as u64)),
            _ => None,
        });
        let mut state =
            self.resumed(State { layout, stream: draft.stream.clone(), run, read: Vec::new() });
        draft
            .turn_into(state.stream.clone(), Cause::Reshape("refit the fields that follow".into()));
        let (mut steps, mut tries_left) =
            (Vec::new(), if Mechanism::Remedies.is_on() { MAX_VAIN_TRIES } else { 0 });
        while let Some(error) = state
            .error()
            .filter(|_| tries_left > 0 && steps.len() < MAX_STEPS && self.spent < MAX_SPENT)
        {
            tries_left -= 1;
            let remedy = self.choose(error, &state);
            let Some((next, cause)) = self.apply(remedy, &state, munge) else { continue };
            let is_new_error = next
                .error()
                .is_some_and(|new| new != error && steps.iter().all(|(old, _)| *old != new));
            let gain = next.run.trace.hit_count.cmp(&state.run.trace.hit_count);
            if next.error().is_none() || gain.is_gt() || (gain.is_eq() && is_new_error) {
                draft.turn_into(next.stream.clone(), cause);
                steps.push((error, remedy));
                (state, tries_left) = (next, MAX_VAIN_TRIES);
            }
        }
        if matches!(state.run.outcome, Outcome::Accepted(_)) {
            steps.into_iter().for_each(|(error, remedy)| self.remedies.remember(error, remedy));
        }
        (Child { layout: state.layout, draft }, state.run)
    }

    fn call(&mut self, mut layout: Layout) -> State {
        let stream = layout.render();
        let run = self.prober.run(&stream, &full_probe());
        self.spent += cost_of(&stream, &run) + layout.pieces.len() as u64;
        State { layout, stream, run, read: Vec::new() }
    }

    fn resumed(&mut self, mut state: State) -> State {
        for _ in 0..MAX_PASSES {
            if state.error().is_none() || self.spent >= MAX_SPENT {
                break;
            }
            let unchanged = (!Mechanism::Resuming.is_on()).then(|| state.layout.clone());
            match (state.layout.resume(&state.run.trace.hits, self.grammar, self.rng), unchanged) {
                (Resumed::InStep(read), _) => return State { read, ..state },
                (Resumed::Changed, Some(layout)) => return State { layout, ..state },
                (Resumed::Changed, None) => state = self.call(state.layout),
            }
        }
        state
    }

    fn choose(&mut self, error: OutcomeClass, state: &State) -> Remedy {
        let known = self.remedies.known_for(error);
        if !known.is_empty() && self.rng.random_bool(KNOWN_SHARE) {
            return known[self.rng.random_range(0..known.len())];
        }
        let mut names: Vec<NameId> = Vec::new();
        for (_, slot) in state.free_fields() {
            names.extend((!names.contains(&slot.name())).then(|| slot.name()));
        }
        names.truncate(if self.rng.random() { RECENT_FIELDS } else { usize::MAX });
        use Aim::*;
        let aim =
            [Known, Zero, One, Next, Previous, Along, Against, Alike][self.rng.random_range(0..8)];
        match (self.rng.random_range(0..16), names.choose(self.rng)) {
            (0..7, Some(name)) => Remedy::Set(*name, aim),
            (7, Some(name)) => Remedy::Scan(*name),
            (8..11, Some(name)) => Remedy::Fit(*name),
            _ => [Remedy::Extend, Remedy::Trim, Remedy::GrowGap, Remedy::ZeroGap, Remedy::CutGap]
                [self.rng.random_range(0..5)],
        }
    }

    /// The last that was read, as a rule.
    fn field_named(&mut self, state: &State, name: NameId) -> Option<(usize, Slot)> {
        let own: Vec<(usize, &Slot)> =
            state.free_fields().filter(|(_, slot)| slot.name() == name).collect();
        let (index, slot) =
            if self.rng.random_ratio(3, 4) { own.first() } else { own.choose(self.rng) }?;
        Some((*index, **slot))
    }

    /// `munge` has the old and the new value of the last one.
    fn apply(
        &mut self,
        remedy: Remedy,
        state: &State,
        munge: Option<(u64, u64)>,
    ) -> Option<(State, Cause)> {
        let mut layout = state.layout.clone();
        let words = match remedy {
            Remedy::Set(name, aim) => {
                let (index, slot) = self.field_named(state, name)?;
                let value = match (aim, munge) {
                    (Aim::Known, _) => *self.grammar.values(name).choose(self.rng)?,
                    (Aim::Zero, _) => 0,
                    (Aim::One, _) => 1,
                    (Aim::Next, _) => slot.value.checked_add(1)?,
                    (Aim::Previous, _) => slot.value.checked_sub(1)?,
                    (Aim::Along, Some((old, new))) => {
                        slot.value.checked_add(new)?.checked_sub(old)?
                    }
                    (Aim::Against, Some((old, new))) => {
                        slot.value.checked_add(old)?.checked_sub(new)?
                    }
                    (Aim::Alike, Some((_, new))) => new,
                    (Aim::Along | Aim::Against | Aim::Alike, None) => return None,
                };
                (value != slot.value && layout.set(index, value)).then_some(())?;
                let next = self.call(layout);
                return Some((self.resumed(next), munge_cause(&state.layout, index, &slot, value)));
            }
            Remedy::Fit(name) | Remedy::Scan(name) => {
                let (index, slot) = self.field_named(state, name)?;
                let search = if matches!(remedy, Remedy::Fit(_)) { Self::fit } else { Self::scan };
                let (next, value) = search(self, state, index, &slot)?;
                return Some((self.resumed(next), munge_cause(&state.layout, index, &slot, value)));
            }
            Remedy::Extend => {
                let last = *state.read.last()?;
                let name = layout.pieces[last].slot()?.name();
                let earlier =
                    layout.slots().rfind(|(index, slot)| *index < last && slot.name() == name);
                let period = earlier.map_or(last, |(index, _)| index + 1)..last + 1;
                let times =
                    munge.map_or(1, |(old, new)| new.saturating_sub(old).clamp(1, 64)) as usize;
                let times = times.min(layout.room_for(&layout, period.clone()));
                layout.insert(last + 1, &layout.excerpt(period), times);
                format!("add fields {}", place_label(&layout, last + 1))
            }
            Remedy::Trim => {
                let from = *state.read.last()? + 1;
                let is_in_use = |index: &usize| {
                    state.read.contains(index)
                        || matches!(layout.pieces[*index].kind, PieceKind::SpanEnd(_))
                };
                let end =
                    (from..layout.pieces.len()).find(is_in_use).unwrap_or(layout.pieces.len());
                (from < end).then(|| layout.remove(from..end))?;
                format!("drop the fields {}", place_label(&layout, from))
            }
            Remedy::GrowGap | Remedy::ZeroGap | Remedy::CutGap => {
                let index = self.gap_near_failure(state)?;
                let mut bytes = layout.bytes_of(index);
                if remedy == Remedy::CutGap {
                    let next = self.cut(state, index, &bytes)?;
                    let words = format!("cut the bytes {}", place_label(&layout, index));
                    return Some((self.resumed(next), Cause::Reshape(words)));
                }
                let is_growing = remedy == Remedy::GrowGap;
                if is_growing {
                    bytes.resize(
                        bytes.len() + bytes.len().min(MAX_GROWTH_BYTES) + skewed(self.rng, 256),
                        0,
                    )
                } else {
                    bytes.fill(0)
                }
                layout.replace_bytes(index, &bytes);
                format!(
                    "{} the bytes {}",
                    if is_growing { "add zeros to" } else { "zero" },
                    place_label(&layout, index)
                )
            }
        };
        let next = self.call(layout);
        Some((self.resumed(next), Cause::Reshape(words)))
    }

    /// The first after the last field that was read, or else any.
    fn gap_near_failure(&mut self, state: &State) -> Option<usize> {
        let from = state.read.last().copied().unwrap_or(0);
        let mut next = state.layout.pieces.iter().enumerate().skip(from).take(5);
        let next = next.find(|(_, piece)| piece.is_gap()).filter(|_| self.rng.random_ratio(3, 4));
        next.map(|(index, _)| index).or_else(|| pick_gap(&state.layout, self.rng))
    }

    fn scan(&mut self, state: &State, index: usize, slot: &Slot) -> Option<(State, u64)> {
        let values = (0..=slot.max_value().min(MAX_SCANNED)).filter(|value| *value != slot.value);
        let mut tried = values.filter(|_| slot.value <= 4 * MAX_SCANNED).filter_map(|value| {
            let mut layout = state.layout.clone();
            layout.set(index, value).then(|| (self.call(layout), value))
        });
        let reach = state.run.trace.hit_count;
        tried.find(|(next, _)| next.error().is_none() || next.run.trace.hit_count > reach)
    }

    fn fit(&mut self, state: &State, index: usize, slot: &Slot) -> Option<(State, u64)> {
        let mut with = |value: u64| {
            let mut layout = state.layout.clone();
            layout.set(index, value).then(|| (self.call(layout), value))
        };
        let reach = |(state, _): &(State, u64)| state.run.trace.hit_count;
        let bound = munge_bound(state).max(slot.value.saturating_mul(2)).min(slot.max_value());
        let mut best =
            Some(bound).filter(|_| slot.width_bits >= MIN_FITTED_BITS).and_then(&mut with)?;
        let (mut low, mut high, mut wanted) = (slot.value.saturating_add(1), bound, reach(&best));
        if wanted <= state.run.trace.hit_count && best.0.error().is_some() {
            (low, high, wanted) = (0, slot.value, state.run.trace.hit_count);
            let least = with(0)?;
            if least.0.error().is_none() {
                return Some(least);
            }
            // A field that does not stop the decoder at any value is not the one.
            (reach(&least) < wanted).then_some(())?;
        }
        while low < high && best.0.error().is_some() {
            let tried = with(low.midpoint(high))?;
            if reach(&tried) >= wanted || tried.0.error().is_none() {
                (high, best) = (tried.1, tried);
            } else {
                low = tried.1 + 1;
            }
        }
        Some(best)
    }

    /// Bisects for the shortest start of the gap with which the decoder gets as far.
    fn cut(&mut self, state: &State, index: usize, bytes: &[u8]) -> Option<State> {
        let (mut low, mut high, mut best) = (0, bytes.len(), None);
        while low < high {
            let (middle, mut layout) = (low.midpoint(high), state.layout.clone());
            layout.replace_bytes(index, &bytes[..middle]);
            let tried = self.call(layout);
            if tried.error().is_none() || tried.run.trace.hit_count > state.run.trace.hit_count {
                return Some(tried);
            } else if tried.run.trace.hit_count == state.run.trace.hit_count
                && tried.error() == state.error()
            {
                (high, best) = (middle, Some(tried));
            } else {
                low = middle + 1;
            }
        }
        best
    }
}

/// More than any total or limit of this stream is likely to need.
fn munge_bound(state: &State) -> u64 {
    let pinned = state.layout.slots().filter(|(_, slot)| slot.is_pinned && !slot.is_bulk);
    let largest = pinned.map(|(_, slot)| slot.value).max().unwrap_or(0);
    largest.clamp(1 << 11, 1 << 20) * 2
}
