//! Mending by comparisons: the operands of the one that failed say how far off the stream is.
//!
//! A field or a length is changed by one, to see how that moves them, and then by as much as makes
//! them meet.

use rand::Rng as _;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::checks::{Checks, Lever};
use super::child::{Child, call, comparing_probe};
use super::features::cost_of;
use crate::base::seed::Rng;
use crate::base::text::counted;
use crate::call::{CodeAddress, Comparison, NameId, Run};
use crate::field::{Layout, PieceKind, Place, Prober, Slot};
use crate::model::case::Cause;
use crate::model::outcome::Outcome;
use crate::search::edits::{munge_cause, place_label, swap_operand};

const MAX_STEPS: usize = 10;
const MAX_VAIN_TRIES: u32 = 2;
const MAX_ITERATIONS: usize = 5;
const MAX_GROWTH_BYTES: i64 = 1 << 16;
const MAX_SPENT: u64 = 1 << 17;
/// The same check failing again is followed by as many comparisons, give or take these.
const SLACK: u64 = 2;
/// The field that an edit has set is moved only now and then, which finds its limit.
const PINNED_SHARE: f64 = 0.25;

pub(super) struct Solver<'s, 'p, 'a> {
    pub prober: &'s mut Prober<'p, 'a>,
    pub checks: &'s mut Checks,
    pub rng: &'s mut Rng,
    /// The stream that was edited.
    pub original: &'s [u8],
    pub spent: u64,
}

struct State {
    layout: Layout,
    stream: Vec<u8>,
    run: Run,
}

impl State {
    fn error(&self) -> Option<&str> {
        if let Outcome::Rejected(error) = &self.run.outcome { Some(error) } else { None }
    }

    fn reach(&self) -> u64 {
        self.run.trace.comparison_count()
    }

    /// The comparison at which this fails, if that is the check at which the other did.
    fn repeat_of(&self, other: &Self, blocker: &Comparison, checks: &Checks) -> Option<Comparison> {
        let again = self.run.trace.last_comparisons().iter().rfind(|it| it.site == blocker.site)?;
        let is_as_late =
            (self.reach() - again.index).abs_diff(other.reach() - blocker.index) <= SLACK;
        let is_cured = checks.is_unheard_of(blocker) && !checks.is_unheard_of(again);
        (is_as_late && !is_cured && self.error() == other.error()).then_some(*again)
    }
}

impl Solver<'_, '_, '_> {
    /// `run` is of the child, and a rejection. Gives the child that got furthest, with its run.
    pub(super) fn solve(&mut self, Child { layout, mut draft }: Child, run: Run) -> (Child, Run) {
        let mut state = State { layout, stream: draft.stream.clone(), run };
        let (mut steps, mut tries_left): (Vec<(CodeAddress, Lever)>, _) =
            (Vec::new(), MAX_VAIN_TRIES);
        while state.error().is_some()
            && tries_left > 0
            && steps.len() < MAX_STEPS
            && self.spent < MAX_SPENT
        {
            if tries_left == MAX_VAIN_TRIES
                && let Some(next) = self.follow_checksum(&state)
            {
                draft.turn_into(
                    next.stream.clone(),
                    Cause::Reshape("refit what follows the checksum".into()),
                );
                state = next;
            }
            tries_left -= 1;
            let Some(blocker) = self.checks.likely_blocker(&state.run, self.rng) else { break };
            let lever = self.choose(&blocker, &state);
            let Some((next, cause)) = self.pull(lever, &blocker, &state) else { continue };
            let is_past = next.repeat_of(&state, &blocker, self.checks).is_none_or(|again| {
                again.index > blocker.index && next.stream.len() == state.stream.len()
            });
            if next.error().is_none() || (is_past && next.reach() > state.reach()) {
                draft.turn_into(next.stream.clone(), cause);
                steps.push((blocker.site, lever));
                (state, tries_left) = (next, MAX_VAIN_TRIES);
            }
        }
        if matches!(state.run.outcome, Outcome::Accepted(_)) {
            steps.into_iter().for_each(|(site, lever)| self.checks.prove(site, lever));
        }
        (Child { layout: state.layout, draft }, state.run)
    }

    fn call(&mut self, mut layout: Layout) -> State {
        let stream = layout.render();
        let run = call(self.prober, &layout, &stream, self.original, &comparing_probe());
        self.spent += cost_of(&stream, &run) + layout.pieces.len() as u64;
        State { layout, stream, run }
    }

    /// If the edit has moved the end of a record, the parent's tail is put after the new end.
    fn follow_checksum(&mut self, state: &State) -> Option<State> {
        let checksums: Vec<(usize, usize)> = state.layout.checksums().collect();
        let mut patches = state.run.trace.patches().iter();
        let patch = patches.find(|patch| checksums.iter().all(|(_, at)| *at != patch.at))?;
        let changed_at = self.prober.notes.changed_at.min(patch.at);
        let is_its_own = |index: usize| {
            state.layout.pieces[index].slot().map(Slot::name)
                == Some(NameId::of_guessed_checksum(patch.site))
        };
        let &(index, at) =
            checksums.iter().find(|(index, at)| *at >= changed_at && is_its_own(*index))?;
        let mut layout = state.layout.clone();
        match at.checked_sub(patch.at) {
            Some(excess) => layout.cut_before(index, excess).then_some(())?,
            None => layout.insert_gap(index, state.stream.get(at..patch.at)?),
        }
        Some(self.call(layout))
            .filter(|next| next.error().is_none() || next.reach() >= state.reach())
    }

    fn choose(&mut self, blocker: &Comparison, state: &State) -> Lever {
        self.checks.known_lever(blocker.site, self.rng).unwrap_or_else(|| {
            let free =
                state.layout.slots().filter(|(_, slot)| !slot.is_bulk && !slot.point.is_checksum());
            let edited =
                free.clone().find(|(_, slot)| slot.is_pinned).map_or(0, |(index, _)| index);
            let near =
                free.clone().filter(|(index, _)| index.abs_diff(edited) <= 6).choose(self.rng);
            let field = near.filter(|_| self.rng.random()).or_else(|| free.choose(self.rng));
            match (self.rng.random_range(0..8), field) {
                (0..3, Some((_, slot))) => Lever::At(Place::At(slot.name())),
                (3 | 4, Some((_, slot))) => Lever::At(Place::After(slot.name())),
                (0 | 3 | 5, _) => Lever::End,
                _ => Lever::Operand,
            }
        })
    }

    fn pull(
        &mut self,
        lever: Lever,
        blocker: &Comparison,
        state: &State,
    ) -> Option<(State, Cause)> {
        state.error()?;
        let pieces = &state.layout.pieces;
        match lever {
            Lever::Operand | Lever::At(Place::Start) => {
                let mut layout = state.layout.clone();
                let cause = swap_operand(&mut layout, blocker, self.rng)?;
                Some((self.call(layout), cause)).filter(|(next, _)| next.stream != self.original)
            }
            Lever::End => {
                let is_last_checksum =
                    |index: &usize| pieces[*index..].iter().skip(1).all(|it| it.len_bits() == 0);
                let checksum = state
                    .layout
                    .checksums()
                    .last()
                    .map(|(index, _)| index)
                    .filter(is_last_checksum);
                let end = checksum.filter(|_| self.rng.random()).unwrap_or(pieces.len());
                self.resize(end, blocker, state)
            }
            Lever::At(Place::At(name)) => {
                let (index, slot) = self.field_named(name, state)?;
                match state.layout.span_of(index) {
                    Some(span) if self.rng.random_ratio(7, 8) => {
                        self.resize(span.end, blocker, state)
                    }
                    _ if slot.is_pinned && !self.rng.random_bool(PINNED_SHARE) => None,
                    _ => self.set(index, &slot, blocker, state),
                }
            }
            Lever::At(Place::After(name)) => {
                let (index, _) = self.field_named(name, state)?;
                let gap_count = pieces[index + 1..]
                    .iter()
                    .take_while(|it| it.is_gap() || matches!(it.kind, PieceKind::SpanStart(_)))
                    .count();
                self.resize(index + 1 + gap_count, blocker, state)
            }
        }
    }

    /// Often one next to the edit.
    fn field_named(&mut self, name: NameId, State { layout, .. }: &State) -> Option<(usize, Slot)> {
        let own =
            layout.slots().filter(|(_, slot)| slot.name() == name && !slot.point.is_checksum());
        let own: Vec<(usize, &Slot)> = own.collect();
        let pinned = layout.slots().find(|(_, slot)| slot.is_pinned).map(|(index, _)| index);
        let edited = pinned.unwrap_or_else(|| {
            layout.starts().take_while(|start| start / 8 < self.prober.notes.changed_at).count()
        });
        let next = own.partition_point(|(index, _)| *index <= edited);
        let near = own.get(next.saturating_sub(self.rng.random_range(0..2))).or(own.last());
        let (index, slot) =
            near.filter(|_| self.rng.random_ratio(2, 3)).or_else(|| own.choose(self.rng))?;
        Some((*index, **slot))
    }

    fn set(
        &mut self,
        index: usize,
        slot: &Slot,
        blocker: &Comparison,
        state: &State,
    ) -> Option<(State, Cause)> {
        let value_at = |change: i64| {
            slot.value.checked_add_signed(change).filter(|it| *it <= slot.max_value())
        };
        let first_change = match blocker.operands.iter().position(|operand| *operand == slot.value)
        {
            Some(side) if !blocker.is_equal() => {
                blocker.operands[1 - side].wrapping_sub(slot.value).cast_signed()
            }
            _ if slot.value == slot.max_value() => -1,
            _ => 1,
        };
        let (next, change) = self.converge(blocker, state, first_change, |layout, change| {
            value_at(change).is_some_and(|value| layout.set(index, value))
        })?;
        Some((next, munge_cause(&state.layout, index, slot, value_at(change)?)))
    }

    /// Adds or takes bytes before a piece.
    fn resize(
        &mut self,
        end: usize,
        blocker: &Comparison,
        state: &State,
    ) -> Option<(State, Cause)> {
        let byte = [0, 0, 0, 0xff, self.rng.random()][self.rng.random_range(0..5)];
        let (next, change) = self.converge(blocker, state, 1, |layout, change| match change {
            ..=0 => layout.cut_before(end, change.unsigned_abs() as usize),
            1..=MAX_GROWTH_BYTES => {
                layout.insert_gap(end, &vec![byte; change as usize]);
                true
            }
            _ => false,
        })?;
        let (verb, bytes) =
            (if change < 0 { "cut" } else { "add" }, counted(change.unsigned_abs(), "byte"));
        Some((next, Cause::Reshape(format!("{verb} {bytes} {}", place_label(&state.layout, end)))))
    }

    /// The secant method. Gives the first change with which the check no longer fails as it did.
    fn converge(
        &mut self,
        blocker: &Comparison,
        state: &State,
        mut change: i64,
        apply: impl Fn(&mut Layout, i64) -> bool,
    ) -> Option<(State, i64)> {
        let (mut last_change, mut last) = (0, *blocker);
        for iteration in 1..=MAX_ITERATIONS {
            let mut layout = state.layout.clone();
            (change != 0 && self.spent < MAX_SPENT && apply(&mut layout, change)).then_some(())?;
            let next = self.call(layout);
            let Some(again) =
                next.repeat_of(state, blocker, self.checks).filter(|_| iteration < MAX_ITERATIONS)
            else {
                return Some((next, change));
            };
            let (run, rise) = (
                i128::from(change) - i128::from(last_change),
                i128::from(again.difference()) - i128::from(last.difference()),
            );
            let is_later = again.index > last.index && iteration > 1 && again.difference() != 0;
            let step = match i128::from(again.difference()) {
                // A loop has gone one turn further, so nothing says how many remain.
                _ if is_later && next.stream.len() > state.stream.len() => {
                    3 * i128::from(change) + 4
                }
                0 => run.signum(),
                _ if rise == 0 => return Some((next, change)).filter(|_| is_later),
                difference => {
                    let exact = -difference * run;
                    exact / rise + i128::from(exact % rise != 0) * (exact.signum() * rise.signum())
                }
            };
            (last_change, last) = (change, again);
            change = i64::try_from(i128::from(change) + step).ok()?;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::cmp::Ordering::Equal;

    use super::*;
    use crate::base::seed::Seed;
    use crate::call::simulated::{compare, compare_with};
    use crate::call::{Comparisons, Probe};
    use crate::field::tests::with_prober;
    use crate::field::{Grammar, Sketch};
    use crate::model::case::Draft;

    /// A width and a height, whose product is the length of the rest, and a total that follows the width.
    fn decode(stream: &[u8]) -> Option<()> {
        let (&[width, height, high, low], rest) = stream.split_first_chunk()?;
        let (width, height) = (u64::from(width), u64::from(height));
        let check = || {
            (compare_with(width, 0, 1) != Equal && compare_with(height, 0, 1) != Equal)
                .then_some(())?;
            (compare(width * height, rest.len() as u64, 8) == Equal).then_some(())?;
            (compare(3 * width + 1, u16::from_be_bytes([high, low]).into(), 8) == Equal)
                .then_some(())
        };
        // As `?` does, in a caller.
        let result = check();
        (compare_with(result.is_some().into(), 1, 1) == Equal).then_some(())
    }

    #[test]
    fn an_edit_stays_while_a_length_and_a_total_are_made_to_fit_it() {
        with_prober(decode, |prober| {
            let original = [&[2, 3, 0, 7][..], &[9; 6]].concat();
            let (grammar, checks) = (&mut Grammar::default(), &mut Checks::default());
            let probe = Probe { comparisons: Comparisons::FirstAndLast, ..Probe::waiving() };
            checks.learn(prober.run(&original, &probe).trace.first_comparisons());
            let mut layout = Sketch::survey(prober, grammar, &original).lay_out(
                grammar,
                &original,
                true,
                Seed(0),
            );
            assert!(layout.set(0, 40));
            layout.pieces[0].slot_mut().unwrap().is_pinned = true;
            let child = Child::new(layout, Draft::new(&original[..].into()), Cause::Stomp);
            let run = prober.run(&child.draft.stream, &comparing_probe());
            assert_eq!(checks.blocker(&run).unwrap().operands, [120, 6]);

            let rng = &mut Seed(0).rng();
            let mut solve = |_| {
                let mut solver = Solver { prober, checks, rng, original: &original, spent: 0 };
                solver.solve(child.clone(), run.clone()).0.draft.stream
            };
            let solved: Vec<Vec<u8>> = (0..200).map(&mut solve).collect();
            assert!(
                solved
                    .iter()
                    .any(|stream| stream[..4] == [40, 3, 0, 121] && stream.len() == 4 + 120)
            );
        });
    }
}
