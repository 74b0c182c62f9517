//! One unit of an epoch: editing parents, mending their children, and nominating the new.

use rand::Rng as _;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::Knowledge;
use super::features::{CostClass, FeatureId, cost_of, features_of};
use super::mend::{Child, Mender, full_probe};
use super::population::{Member, Nominee};
use crate::base::seed::{Rng, Seed};
use crate::call::{Interest, Mismatch, NameId, Probe, Run};
use crate::field::{Layout, Marks};
use crate::model::case::{Cause, Draft};
use crate::model::outcome::Outcome;
use crate::model::samples::Origin;
use crate::model::target::DecoderId;
use crate::search::edits::Editor;
use crate::search::mechanism::{Mechanism, knob};
use crate::search::parent::Parent;
use crate::search::tester::{Candidate, Tester};

/// A costlier stream is tested, but not kept.
const MAX_COST: u64 = 1 << 18;
/// Keeps a unit to some tens of milliseconds, which bounds the work that a crash repeats.
const COST_PER_CASE: u64 = 1 << 13;
const MAX_STACKED: usize = 4;
/// A rejected stream that is further than this from a valid one is no parent.
const MAX_CHANGES: usize = 12;
const MAX_REPAIR_ROUNDS: usize = 6;

pub(super) struct Breeder<'b, 'a> {
    tester: &'b mut Tester<'a>,
    rng: Rng,
    knowledge: Knowledge,
    records: FxHashMap<FeatureId, CostClass>,
    nominees: Vec<Nominee>,
    tested: FxHashSet<u64>,
    spent: u64,
}

struct Laid {
    member: Member,
    decoder: DecoderId,
    origin: Origin,
}

impl<'b, 'a> Breeder<'b, 'a> {
    pub(super) fn new(
        tester: &'b mut Tester<'a>,
        seed: Seed,
        knowledge: Knowledge,
        records: Vec<(FeatureId, CostClass)>,
    ) -> Self {
        let (nominees, tested, spent) = Default::default();
        Self {
            tester,
            rng: seed.rng(),
            knowledge,
            records: records.into_iter().collect(),
            nominees,
            tested,
            spent,
        }
    }

    pub(super) fn finish(self) -> (Knowledge, Vec<Nominee>) {
        (self.knowledge, self.nominees)
    }

    fn trace(&mut self, stream: &[u8]) -> (DecoderId, Run) {
        let mut prober = self.tester.prober(DecoderId(0));
        let run = prober.follow_marks(stream, Marks::Fields, &full_probe());
        let run = run.unwrap_or_else(|| prober.run(stream, &full_probe()));
        (prober.decoder, run)
    }

    pub(super) fn take_in(&mut self, roots: Vec<Member>) {
        let runs: Vec<Run> = roots.iter().map(|root| self.trace(&root.input).1).collect();
        runs.iter().for_each(|run| self.knowledge.grammar.learn_bulk(&run.trace.hits, |_| true));
        for (root, run) in roots.into_iter().zip(runs) {
            self.nominate(&Draft::new(&root.input), &run, || root.clone());
        }
    }

    pub(super) fn breed(&mut self, members: Vec<Member>) {
        let (parents, layouts): (Vec<Laid>, Vec<Layout>) =
            members.into_iter().map(|member| self.lay_out(member)).unzip();
        let cases = self.tester.quota().div_ceil(parents.len() as u64);
        for (parent, layout) in parents.iter().zip(&layouts) {
            let (last_case, last_cost) =
                (self.tested.len() + cases as usize, self.spent + cases * COST_PER_CASE);

            // Each try costs something, so this ends even where every child is a repeat.

            while self.tested.len() < last_case && self.spent < last_cost && self.tester.has_quota()
            {
                self.try_child(parent, layout, &layouts);
            }
        }
    }

    fn lay_out(&mut self, member: Member) -> (Laid, Layout) {
        let stream = Draft::with_changes(&member.input, member.changes.iter().cloned()).stream;
        let (decoder, run) = self.trace(&stream);

        let grammar = &mut self.knowledge.grammar;
        let unseen: Vec<NameId> = run
            .trace
            .points
            .iter()
            .map(|(point, _)| point.name_id())
            .filter(|name| grammar.values(*name).is_empty())
            .collect();
        grammar.learn_bulk(&run.trace.hits, |name| unseen.contains(&name));
        let mut layout = Layout::parse(
            &mut self.tester.prober(decoder),
            grammar,
            &stream,
            &run,
            Seed(self.rng.random()),
        );
        if !Mechanism::Resizing.is_on() {
            layout.forget_spans();
        }
        self.tester.test_probe_failures(&Parent::of_stream(member.origin(), stream.into()));
        (Laid { origin: member.origin(), member, decoder }, layout)
    }

    fn try_child(&mut self, parent: &Laid, layout: &Layout, donors: &[Layout]) {
        self.spent += 64 + layout.pieces.len() as u64;
        let Member { input, changes, .. } = &parent.member;
        let mut child = Child {
            layout: layout.clone(),
            draft: Draft::with_changes(input, changes.iter().cloned()),
        };
        for _ in 0..MAX_STACKED {
            let mut editor = Editor {
                layout: &mut child.layout,
                donors,
                grammar: &self.knowledge.grammar,
                rng: &mut self.rng,
            };
            let Some(cause) = editor.edit() else { return };
            child.record(cause);
            if !Mechanism::Stacking.is_on() || !self.rng.random_ratio(knob("stack", 30), 100) {
                break;
            }
        }
        if !self.tested.insert(xxh3_64(&child.draft.stream)) {
            return;
        }
        let run = self.tester.prober(parent.decoder).run(&child.draft.stream, &full_probe());
        self.spent += cost_of(&child.draft.stream, &run);

        if !matches!(run.outcome, Outcome::Rejected(_)) {
            return self.test(parent, child, &run);
        }
        // A decoder that lacks a check shows it in the stream as it is.
        self.test(parent, child.clone(), &run);
        let Knowledge { grammar, remedies } = &mut self.knowledge;
        let mut mender = Mender {
            prober: self.tester.prober(parent.decoder),
            grammar,
            remedies,
            rng: &mut self.rng,
            spent: 0,
        };
        let (child, run) = mender.mend(child, run);
        self.spent += mender.spent;
        if !self.tested.insert(xxh3_64(&child.draft.stream)) {
            return;
        }
        self.test(parent, child, &run)
    }

    /// `run` is of the child before its checksums are repaired.
    fn test(&mut self, parent: &Laid, mut child: Child, run: &Run) {
        let origin = &parent.origin;
        let is_repaired =
            self.repair(parent.decoder, &mut child, &run.trace.mismatches) && !run.was_fatal;
        if !is_repaired {
            self.tester.repair(&mut child.draft);
        }
        let Some(mut judged) = self.tester.submit(Candidate::changed(&child.draft, origin)) else {
            return;
        };
        self.tester.count_munges(&child.layout, &judged);
        // Only another decoder may have points for the checksums.
        if is_repaired
            && judged.has_wrong_checksum
            && run.trace.last_checksum.is_none()
            && self.tester.repair(&mut child.draft)
        {
            judged = self.tester.submit(Candidate::changed(&child.draft, origin)).unwrap_or(judged);
        }
        let Draft { changes, stream, .. } = &child.draft;
        let is_valid = judged.is_accepted();
        let is_as_traced = is_valid == matches!(run.outcome, Outcome::Accepted(_));
        if judged.has_failed()
            || !is_as_traced
            || (!is_valid && changes.len() > MAX_CHANGES)
            || !Mechanism::Growth.is_on()
        {
            return;
        }
        let member = || match is_valid {
            true => Member {
                root: parent.member.root.clone(),
                is_root: false,
                input: stream[..].into(),
                changes: Vec::new(),
            },
            false => Member { changes: changes.clone(), ..parent.member.clone() },
        };
        self.nominate(&child.draft, run, member);
    }

    /// Writes every wrong checksum at once, since the layout has their places. Returns whether none is left.
    fn repair(&mut self, decoder: DecoderId, child: &mut Child, mismatches: &[Mismatch]) -> bool {
        let mut mismatches = mismatches.to_vec();
        let mut stream = None;
        let name = mismatches.first().map(|mismatch| mismatch.hit.point.name());
        for _ in 0..MAX_REPAIR_ROUNDS {
            if mismatches.is_empty() || !mismatches.iter().all(|wrong| child.layout.correct(wrong))
            {
                break;
            }
            let probe = Probe { interest: Interest::Checksums, ..Probe::waiving() };
            let run = self.tester.prober(decoder).run(stream.insert(child.layout.render()), &probe);
            mismatches = run.trace.mismatches;
        }
        if let Some((stream, name)) = stream.zip(name) {
            child.draft.turn_into(stream, Cause::Repair { point: name.into() });
        }
        mismatches.is_empty()
    }

    fn nominate(&mut self, draft: &Draft, run: &Run, member: impl FnOnce() -> Member) {
        let cost = cost_of(&draft.stream, run);
        if cost > MAX_COST || !matches!(run.outcome, Outcome::Accepted(_) | Outcome::Rejected(_)) {
            return;
        }
        let (class, mut features) =
            (CostClass::of(cost), features_of(run, &self.knowledge.grammar));
        features.retain(|feature| {
            let is_best = self.records.get(feature).is_none_or(|held| class < *held);
            self.records.extend(is_best.then_some((*feature, class)));
            is_best
        });
        if !features.is_empty() {
            let is_valid = matches!(run.outcome, Outcome::Accepted(_));
            self.tester.count_reach(&run.trace, is_valid);
            self.nominees.push(Nominee { member: member(), is_valid, cost, features });
        }
    }
}
