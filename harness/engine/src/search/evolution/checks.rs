//! What is known of a decoder's comparisons: how each comes out in valid streams, and which parts of
//! a stream move its operands.

use std::collections::BTreeMap;

use rand::Rng as _;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::base::seed::Rng;
use crate::call::{CodeAddress, Comparison, Operands, Orderings, Run};
use crate::field::Place;

const MAX_DUE_TRIES: u8 = 4;
const MAX_LEVERS: usize = 6;
const MAX_SITES_WITH_LEVERS: usize = 1024;
const PROVEN_SHARE: f64 = 0.7;
/// With nothing else to go by, one of this many last comparisons is taken for the failed check.
const MAX_AFTER_FAILURE: usize = 4;
/// The comparisons of destructors, between one function's error and its caller's test of that.
const MAX_CLEANUP: u64 = 16;

/// What may be changed to get past a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Lever {
    /// The value of the field there, or the number of bytes there.
    At(Place),
    /// The number of bytes at the end.
    End,
    /// Bytes that equal one of the operands.
    Operand,
}

/// The latest last.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Levers {
    /// An edit there has made the comparison fail.
    suspected: Vec<Lever>,
    /// It has led to a valid stream.
    proven: Vec<Lever>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Checks {
    orderings: FxHashMap<CodeAddress, Orderings>,
    /// How often each constant of each has been due.
    tries: FxHashMap<(CodeAddress, u64), u8>,
    levers: BTreeMap<CodeAddress, Levers>,
}

fn promote(levers: &mut Vec<Lever>, lever: Lever) {
    levers.retain(|other| *other != lever);
    levers.push(lever);
    levers.drain(..levers.len().saturating_sub(MAX_LEVERS));
}

impl Checks {
    /// The comparisons are those of a valid stream.
    pub(super) fn learn(&mut self, comparisons: &[Comparison]) {
        comparisons.iter().for_each(|it| self.allow(it.site, it.site_orderings));
    }

    /// Counts a try, if it agrees to one.
    pub(super) fn is_due(&mut self, site: CodeAddress, constant: u64) -> bool {
        let count = self.tries.entry((site, constant)).or_default();
        let is_due = *count < MAX_DUE_TRIES;
        *count += u8::from(is_due);
        is_due
    }

    fn allow(&mut self, site: CodeAddress, orderings: Orderings) {
        let known = self.orderings.entry(site).or_default();
        *known = known.with(orderings);
    }

    /// Whether valid streams make this comparison, but none with this result.
    pub(super) fn is_unheard_of(&self, comparison: &Comparison) -> bool {
        self.orderings
            .get(&comparison.site)
            .is_some_and(|known| !known.contains(comparison.ordering()))
    }

    /// The comparisons near the end that come out as in no valid stream, the last first. Most only
    /// pass an error up to the caller.
    fn unheard_of<'r>(&self, run: &'r Run) -> impl Iterator<Item = &'r Comparison> {
        let mut later: Option<u64> = None;
        let all = run.trace.last_comparisons().iter().rev().filter(|it| self.is_unheard_of(it));
        all.take_while(move |it| {
            later.replace(it.index).is_none_or(|later| later - it.index <= MAX_CLEANUP)
        })
    }

    /// The check that rejected the stream.
    pub(super) fn blocker(&self, run: &Run) -> Option<Comparison> {
        let mut chain = self.unheard_of(run);
        // An error is passed up by a comparison with a constant.
        let mut earliest = *chain.next()?;
        while earliest.kind == Operands::Constant
            && let Some(earlier) = chain.next()
        {
            earliest = *earlier;
        }
        Some(earliest)
    }

    /// Also in code that no valid stream has reached.
    pub(super) fn likely_blocker(&self, run: &Run, rng: &mut Rng) -> Option<Comparison> {
        let last = run.trace.last_comparisons();
        let has_lever =
            |it: &&Comparison| self.levers.get(&it.site).is_some_and(|it| !it.proven.is_empty());
        let blocker = self.blocker(run);
        let end = blocker
            .map_or(last.len(), |blocker| last.partition_point(|it| it.index < blocker.index));
        let recent = &last[end.saturating_sub(MAX_AFTER_FAILURE)..end];
        let is_unknown = |it: &&Comparison| !self.orderings.contains_key(&it.site);
        let rivals: Vec<&Comparison> =
            recent.iter().filter(is_unknown).chain(self.unheard_of(run)).collect();
        let proven = blocker.iter().chain(rivals.iter().copied()).find(has_lever).copied();
        let other = rivals.choose(rng).copied().or_else(|| recent.choose(rng)).copied();
        proven
            .filter(|_| rng.random_ratio(3, 4))
            .or(blocker.filter(|_| rng.random_ratio(3, 4)))
            .or(other)
    }

    fn levers_mut(&mut self, site: CodeAddress) -> Option<&mut Levers> {
        let has_room = self.levers.len() < MAX_SITES_WITH_LEVERS || self.levers.contains_key(&site);
        has_room.then(|| self.levers.entry(site).or_default())
    }

    pub(super) fn suspect(&mut self, site: CodeAddress, lever: Lever) {
        self.levers_mut(site).into_iter().for_each(|levers| promote(&mut levers.suspected, lever));
    }

    pub(super) fn prove(&mut self, site: CodeAddress, lever: Lever) {
        self.levers_mut(site).into_iter().for_each(|levers| promote(&mut levers.proven, lever));
    }

    pub(super) fn known_lever(&self, site: CodeAddress, rng: &mut Rng) -> Option<Lever> {
        let Levers { suspected, proven } = self.levers.get(&site)?;
        let proven = proven.choose(rng).filter(|_| rng.random_bool(PROVEN_SHARE));
        proven.or_else(|| suspected.choose(rng).filter(|_| rng.random_bool(PROVEN_SHARE))).copied()
    }

    /// Whether a munge of a marked field has made it fail.
    pub(super) fn follows_a_point(&self, site: CodeAddress) -> bool {
        let is_point = |lever: &Lever| matches!(lever, Lever::At(Place::At(name)) if name.guessed_point().is_none());
        self.levers.get(&site).is_some_and(|levers| levers.suspected.iter().any(is_point))
    }

    /// Takes in what a copy of it has learnt meanwhile.
    pub(super) fn absorb(&mut self, other: Self) {
        other.orderings.into_iter().for_each(|(site, orderings)| self.allow(site, orderings));
        for (goal, count) in other.tries {
            self.tries.entry(goal).and_modify(|own| *own = count.max(*own)).or_insert(count);
        }
        for (site, Levers { suspected, proven }) in other.levers {
            suspected.into_iter().for_each(|lever| self.suspect(site, lever));
            proven.into_iter().for_each(|lever| self.prove(site, lever));
        }
    }
}
