//! Making children: a few edits of a parent's layout, and mending if the decoder rejects them.

use rand::Rng as _;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::Knowledge;
use super::child::{Child, full_probe};
use super::features::cost_of;
use super::mend::Mender;
use crate::base::seed::{Rng, Seed};
use crate::call::{NameId, Run};
use crate::field::{Layout, Marks, Prober};
use crate::model::outcome::Outcome;
use crate::search::edits::Editor;
use crate::search::mechanism::{Mechanism, knob};

const MAX_STACKED: usize = 4;
/// Keeps a job to some tens of milliseconds, which bounds the work that a crash repeats.
const COST_PER_CHILD: u64 = 1 << 13;

pub(super) struct Breeder {
    pub knowledge: Knowledge,
    pub focus: Option<NameId>,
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
    let run = prober.follow_marks(stream, Marks::Fields, &full_probe());
    run.unwrap_or_else(|| prober.run(stream, &full_probe()))
}

impl Breeder {
    pub(super) fn new(seed: Seed, knowledge: Knowledge) -> Self {
        Self { knowledge, focus: None, rng: seed.rng(), made: FxHashSet::default(), spent: 0 }
    }

    /// `run` is the stream's [`trace`].
    pub(super) fn lay_out(&mut self, prober: &mut Prober, stream: &[u8], run: &Run) -> Layout {
        let grammar = &mut self.knowledge.grammar;
        let names = run.trace.points.iter().map(|(point, _)| point.name_id());
        let unseen: Vec<NameId> = names.filter(|name| grammar.values(*name).is_empty()).collect();
        if !unseen.is_empty() {
            grammar.learn_bulk(&[run], |name| unseen.contains(&name));
        }
        let mut layout = Layout::parse(prober, grammar, stream, run, Seed(self.rng.random()));
        if !Mechanism::Resizing.is_on() {
            layout.forget_spans();
        }
        layout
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
        let Some(child) = self.edited(prober, parent.clone(), donors).filter(|it| self.is_new(it))
        else {
            return Vec::new();
        };
        let run = prober.run(&child.draft.stream, &full_probe());
        self.spent += cost_of(&child.draft.stream, &run);
        let mut mended = None;
        if matches!(run.outcome, Outcome::Rejected(_)) {
            let Knowledge { grammar, remedies } = &mut self.knowledge;
            let mut mender = Mender { prober, grammar, remedies, rng: &mut self.rng, spent: 0 };
            mended = Some(mender.mend(child.clone(), run.clone()));
            self.spent += mender.spent;
        }
        [(child, run)].into_iter().chain(mended.filter(|(mended, _)| self.is_new(mended))).collect()
    }

    fn is_new(&mut self, child: &Child) -> bool {
        self.made.insert(xxh3_64(&child.draft.stream))
    }

    fn edited(
        &mut self,
        prober: &mut Prober,
        mut child: Child,
        donors: &[Layout],
    ) -> Option<Child> {
        for _ in 0..MAX_STACKED {
            let (layout, grammar) = (&mut child.layout, &self.knowledge.grammar);
            let cause =
                Editor { prober, focus: self.focus, layout, donors, grammar, rng: &mut self.rng }
                    .edit()?;
            child.record(cause);
            if !Mechanism::Stacking.is_on() || !self.rng.random_ratio(knob("stack", 30), 100) {
                break;
            }
        }
        Some(child)
    }
}
