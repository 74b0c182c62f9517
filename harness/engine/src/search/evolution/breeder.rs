//! Making children: a few edits of a parent's layout, and mending if the decoder rejects them.

use std::collections::BTreeMap;

use rand::Rng as _;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::Knowledge;
use super::checks::Lever;
use super::child::{Child, call, comparing_probe, full_probe};
use super::features::cost_of;
use super::mend::Mender;
use super::odds::Move;
use super::solve::Solver;
use crate::base::seed::{Rng, Seed};
use crate::call::{Comparison, NameId, Run, has_coverage};
use crate::field::{Descent, Layout, Marks, Prober, Sketch};
use crate::model::case::Cause;
use crate::model::outcome::Outcome;
use crate::search::edits::{Editor, Guide, Telling};
use crate::search::mechanism::Mechanism;
use crate::search::stats::Blocker;

const MAX_STACKED: usize = 4;
/// Of the children that have one edit, those that get another.
const STACKING_SHARE: f64 = 0.3;
/// Of the children that go by points, those whose comparisons are heard too, at some cost.
const COMPARED_SHARE: f64 = 0.5;
/// Of those that are rejected with their comparisons heard.
const SOLVED_SHARE: f64 = 0.8;
const MAX_DISCARDED: usize = 8;
/// Keeps a job to some tens of milliseconds, which bounds the work that a crash repeats.
const COST_PER_CHILD: u64 = 1 << 12;

pub(super) struct Breeder {
    pub knowledge: Knowledge,
    pub guide: Guide,
    /// These two are the parent's.
    pub focus: Option<NameId>,
    comparisons: Telling,
    pub blockers: BTreeMap<Blocker, u64>,
    rng: Rng,
    /// The hashes of the children so far.
    made: FxHashSet<u64>,
    spent: u64,
}

/// Where a parent's turn ends. Each try costs something, so it ends even if every child is a repeat.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    last_child: usize,
    last_cost: u64,
}

/// Moves the prober to the decoder that has the points.
pub(super) fn trace(prober: &mut Prober, stream: &[u8]) -> Run {
    let run = prober.follow_marks(stream, Marks::Fields, &comparing_probe());
    run.unwrap_or_else(|| prober.run(stream, &comparing_probe()))
}

impl Breeder {
    pub(super) fn new(seed: Seed, knowledge: Knowledge) -> Self {
        let (focus, comparisons, blockers, made) = Default::default();
        Self {
            knowledge,
            guide: Guide::Points,
            focus,
            comparisons,
            blockers,
            rng: seed.rng(),
            made,
            spent: 0,
        }
    }

    /// `run` is the stream's [`trace`].
    pub(super) fn lay_out(&mut self, prober: &mut Prober, stream: &[u8], run: &Run) -> Layout {
        let grammar = &mut self.knowledge.grammar;
        grammar.learn_bulk(&[run], Descent::Evolved);
        let mut layout = Layout::parse(prober, grammar, stream, run, Seed(self.rng.random()));
        if !Mechanism::Resizing.is_on() {
            layout.forget_spans();
        }
        layout
    }

    pub(super) fn lay_out_sketch(&mut self, sketch: &Sketch, stream: &[u8], run: &Run) -> Layout {
        let is_accepted = matches!(run.outcome, Outcome::Accepted(_));
        let mut layout = sketch.lay_out(
            &mut self.knowledge.guessed,
            stream,
            is_accepted,
            Seed(self.rng.random()),
        );
        if !Mechanism::Resizing.is_on() {
            layout.forget_spans();
        }
        layout
    }

    /// For the next parent.
    pub(super) fn compare_as(&mut self, comparisons: impl Iterator<Item = Comparison>) {
        let is_due = |site, constant| {
            Mechanism::Operands.is_on() && self.knowledge.checks.is_due(site, constant)
        };
        self.comparisons = Telling::new(comparisons, is_due, &mut self.rng);
    }

    pub(super) fn start_turn(&self, child_count: u64) -> Turn {
        Turn {
            last_child: self.made.len() + child_count as usize,
            last_cost: self.spent + child_count * COST_PER_CHILD,
        }
    }

    pub(super) fn is_within(&self, turn: Turn) -> bool {
        self.made.len() < turn.last_child && self.spent < turn.last_cost
    }

    /// A child, and if that is rejected, its mended form as well: a decoder that lacks a check shows
    /// it only in the first. Each comes with its run, and with its checksums still wrong.
    pub(super) fn children(
        &mut self,
        prober: &mut Prober,
        parent: &Child,
        donors: &[Layout],
    ) -> Vec<(Child, Run)> {
        self.spent += 64 + parent.layout.pieces.len() as u64;
        let Some((child, edits)) =
            self.edited(prober, parent, donors).filter(|(it, _)| self.is_new(it))
        else {
            return Vec::new();
        };
        let is_compared = has_coverage()
            && (self.guide == Guide::Comparisons || self.rng.random_bool(COMPARED_SHARE));
        let probe = if is_compared { comparing_probe() } else { full_probe() };
        let run = call(prober, &child.layout, &child.draft.stream, &parent.draft.stream, &probe);
        self.spent += cost_of(&child.draft.stream, &run);
        self.note_blockers(&run, &edits);
        let is_rejected = matches!(run.outcome, Outcome::Rejected(_));
        let mended = is_rejected
            .then(|| self.mended(prober, (child.clone(), run.clone()), &parent.draft.stream));
        if let [edit] = edits[..] {
            let last_run = mended.as_ref().map_or(&run, |(_, run)| run);
            self.knowledge.odds.count(edit, !matches!(last_run.outcome, Outcome::Rejected(_)));
        }
        [(child, run)].into_iter().chain(mended.filter(|(mended, _)| self.is_new(mended))).collect()
    }

    fn note_blockers(&mut self, run: &Run, edits: &[Move]) {
        let checks = &mut self.knowledge.checks;
        let site = checks.blocker(run).map(|comparison| comparison.site);
        if let (Some(site), [(_, place)]) = (site, edits) {
            checks.suspect(site, Lever::At(*place));
        }
        let check = site.filter(|site| !checks.follows_a_point(*site)).map(Blocker::Check);
        let checksum = run.trace.patches().first().map(|patch| Blocker::Checksum(patch.site));
        for blocker in check.into_iter().chain(checksum) {
            *self.blockers.entry(blocker).or_default() += 1;
        }
    }

    fn mended(
        &mut self,
        prober: &mut Prober,
        (mut child, mut run): (Child, Run),
        original: &[u8],
    ) -> (Child, Run) {
        let Self { knowledge: Knowledge { grammar, remedies, checks, .. }, guide, rng, .. } = self;
        let is_compared = !run.trace.last_comparisons().is_empty();
        if is_compared && Mechanism::Solving.is_on() && rng.random_bool(SOLVED_SHARE) {
            let mut solver = Solver { prober, checks, rng, original, spent: 0 };
            (child, run) = solver.solve(child, run);
            self.spent += solver.spent;
        }
        if *guide == Guide::Points && matches!(run.outcome, Outcome::Rejected(_)) {
            let mut mender = Mender { prober, grammar, remedies, rng, spent: 0 };
            (child, run) = mender.mend(child, run);
            self.spent += mender.spent;
        }
        (child, run)
    }

    fn is_new(&mut self, child: &Child) -> bool {
        self.made.insert(xxh3_64(&child.draft.stream))
    }

    fn edited(
        &mut self,
        prober: &mut Prober,
        parent: &Child,
        donors: &[Layout],
    ) -> Option<(Child, Vec<Move>)> {
        if self.comparisons.has_due() {
            let mut layout = parent.layout.clone();
            let cause = self.comparisons.swap_due(&mut layout, &mut self.rng)?;
            return Some((Child::new(layout, parent.draft.clone(), cause), Vec::new()));
        }
        let (mut child, mut edits): (Option<Child>, _) = (None, Vec::new());
        let max_count = if Mechanism::Stacking.is_on() { MAX_STACKED } else { 1 };
        while edits.is_empty() || (edits.len() < max_count && self.rng.random_bool(STACKING_SHARE))
        {
            let (layout, edit, cause) =
                self.edit(prober, &child.as_ref().unwrap_or(parent).layout, donors)?;
            let draft = child.map_or_else(|| parent.draft.clone(), |child| child.draft);
            child = Some(Child::new(layout, draft, cause));
            edits.push(edit);
        }
        Some((child?, edits))
    }

    fn edit(
        &mut self,
        prober: &mut Prober,
        old: &Layout,
        donors: &[Layout],
    ) -> Option<(Layout, Move, Cause)> {
        let Self { knowledge: Knowledge { grammar, guessed, odds, .. }, comparisons, rng, .. } =
            self;
        let (guide, focus) = (self.guide, self.focus);
        let grammar = if guide == Guide::Points { grammar } else { guessed };
        (0..MAX_DISCARDED).find_map(|_| {
            let mut layout = old.clone();
            let (id, cause) = Editor {
                prober,
                guide,
                comparisons,
                focus,
                layout: &mut layout,
                donors,
                grammar,
                rng,
            }
            .edit()?;
            let edit = (id, old.place_of_change(&layout));
            (!Mechanism::Odds.is_on() || rng.random_bool(odds.share(edit)))
                .then_some((layout, edit, cause))
        })
    }
}
