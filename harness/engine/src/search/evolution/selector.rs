//! One unit of an epoch: testing streams, and nominating those that show something new.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Knowledge;
use super::breeder::{Breeder, trace};
use super::child::{Child, comparing_probe};
use super::features::{CostClass, FeatureId, cost_of, features_of};
use super::population::{Drawn, Member, Nominee, Records};
use crate::base::seed::Seed;
use crate::call::{Comparisons, EdgeHit, Point, Probe, Run, Usage, has_coverage};
use crate::field::{Descent, Layout, Sketch};
use crate::model::judged::Judged;
use crate::model::outcome::Outcome;
use crate::model::samples::{Origin, Sample};
use crate::model::target::DecoderId;
use crate::search::edits::Guide;
use crate::search::mechanism::Mechanism;
use crate::search::parent::Parent;
use crate::search::tester::{Candidate, Tester};

/// A costlier stream is tested, but not kept.
const MAX_COST: u64 = 1 << 18;
/// A rejected stream that is further than this from a valid one is no parent.
const MAX_CHANGES: usize = 12;
/// Of a saved corpus, one stream in this many is laid out, since features depend on the grammar.
const LAY_OUT_INTERVAL: usize = 4;

/// A unit starts no further survey after this many calls.
const SURVEY_CALLS: u64 = 200;

pub(crate) fn is_affordable(stream: &[u8]) -> bool {
    stream.len() as u64 <= MAX_COST
}

pub(crate) struct Selector<'s, 'a> {
    tester: &'s mut Tester<'a>,
    breeder: Breeder,
    records: FxHashMap<FeatureId, CostClass>,
    nominees: Vec<Nominee>,
    ranked: Vec<Sample>,
    sketches: Vec<(u64, Sketch)>,
    /// Of the latest case.
    edges: Vec<EdgeHit>,
}

/// What a unit hands back to its island.
#[derive(Serialize, Deserialize)]
pub(crate) struct Yield {
    pub knowledge: Knowledge,
    pub nominees: Vec<Nominee>,
    pub cases: u64,
    /// The saved streams that passed, and that were nominated if they were worth it.
    pub ranked: Vec<Sample>,
    /// Of the parents that it surveyed, by their numbers.
    pub sketches: Vec<(u64, Sketch)>,
}

impl<'s, 'a> Selector<'s, 'a> {
    pub(crate) fn new(
        tester: &'s mut Tester<'a>,
        seed: Seed,
        knowledge: Knowledge,
        records: Records,
    ) -> Self {
        tester.checksum_sites().absorb(&knowledge.checksum_sites);
        let (breeder, records) = (Breeder::new(seed, knowledge), records.0.into_iter().collect());
        let (nominees, ranked, sketches, edges) = Default::default();
        Self { tester, breeder, records, nominees, ranked, sketches, edges }
    }

    pub(crate) fn finish(self) {
        let Self { tester, breeder, nominees, ranked, sketches, .. } = self;
        let (cases, checksum_sites) = (tester.case_count(), tester.checksum_sites().clone());
        let knowledge = Knowledge { checksum_sites, ..breeder.knowledge };
        tester.count_blockers(breeder.blockers);
        tester.feed_back(&Yield { knowledge, nominees, cases, ranked, sketches });
    }

    fn trace(&mut self, stream: &[u8]) -> (DecoderId, Run) {
        let mut prober = self.tester.prober(DecoderId(0));
        let run = trace(&mut prober, stream);
        (prober.decoder, run)
    }

    fn traces(&mut self, roots: &[Member], descent: Descent) -> Vec<(DecoderId, Run)> {
        let traces: Vec<_> = roots.iter().map(|root| self.trace(&root.input)).collect();
        let runs: Vec<&Run> = traces.iter().map(|(_, run)| run).collect();
        self.breeder.knowledge.grammar.learn_bulk(&runs, descent);
        traces
    }

    pub(crate) fn take_in(&mut self, roots: Vec<Member>) {
        for (root, (decoder, run)) in roots.iter().zip(self.traces(&roots, Descent::Natural)) {
            self.nominate_root(root, decoder, &run);
        }
    }

    /// Each is tested too, since the decoder may have changed since it was saved.
    pub(crate) fn take_in_saved(&mut self, files: Vec<Sample>) {
        let mut passed = |file: Sample| {
            let root = Member::root(Origin::Sample(file.clone()), self.tester.load(&file)?);
            let has_failed = self.tester.test_saved(&root.input, &root.root)?.has_failed();
            (!has_failed && is_affordable(&root.input)).then_some((file, root))
        };
        let (files, roots): (Vec<Sample>, Vec<Member>) =
            files.into_iter().filter_map(&mut passed).unzip();
        let traces = self.traces(&roots, Descent::Evolved);
        for (root, (decoder, run)) in roots.iter().zip(&traces).step_by(LAY_OUT_INTERVAL) {
            self.lay_out(root, &root.input, *decoder, run);
        }
        for ((file, root), (decoder, run)) in files.into_iter().zip(roots).zip(traces) {
            if matches!(run.outcome, Outcome::Failed(_)) {
                self.tester.test_failed(root.draft(), &root.root);
            }
            let is_ranked = self.nominate_root(&root, decoder, &run);
            self.ranked.extend(is_ranked.then_some(file));
        }
    }

    fn lay_out(&mut self, member: &Member, stream: &[u8], decoder: DecoderId, run: &Run) -> Layout {
        let layout = self.breeder.lay_out(&mut self.tester.prober(decoder), stream, run);
        self.tester.test_probe_failures(&Parent::of_stream(member.origin(), stream.into()));
        layout
    }

    /// Those whose sketches are the most out of date come first.
    fn survey(&mut self, parents: &mut [Drawn]) {
        let grammar = &mut self.breeder.knowledge.guessed;
        let mut stale: Vec<&mut Drawn> =
            parents.iter_mut().filter(|it| it.member.is_worth_a_survey(grammar)).collect();
        stale.sort_by_key(|it| {
            (std::cmp::Reverse(it.member.sketch.staleness(grammar)), it.member.input.len())
        });
        let mut call_count = 0;
        for Drawn { member, number, .. } in stale {
            let (stream, mut prober) = (member.stream(), self.tester.prober(DecoderId(0)));
            let calls_before = prober.notes.call_count;
            member.sketch = Sketch::survey(&mut prober, grammar, &stream);
            call_count += prober.notes.call_count - calls_before;
            self.sketches.push((*number, member.sketch.clone()));
            self.tester.test_probe_failures(&Parent::of_stream(member.origin(), stream));
            if call_count >= SURVEY_CALLS {
                break;
            }
        }
    }

    /// Tells the breeder what the decoders compare in a parent.
    fn learn_comparisons(&mut self, stream: &[u8]) {
        let (probe, mut all) =
            (Probe { comparisons: Comparisons::FirstAndLast, ..Probe::waiving() }, Vec::new());
        for decoder in self.tester.decoders().filter(|_| has_coverage()) {
            let run = self.tester.prober(decoder).run(stream, &probe);
            if matches!(run.outcome, Outcome::Accepted(_)) {
                self.breeder.knowledge.checks.learn(run.trace.first_comparisons());
            }
            all.extend_from_slice(run.trace.first_comparisons());
        }
        let checksum_sites = self.tester.checksum_sites();
        let unchecked = all.into_iter().filter(|it| checksum_sites.get(it.site).is_none());
        self.breeder.compare_as(unchecked);
    }

    pub(crate) fn breed(&mut self, mut parents: Vec<Drawn>, guide: Guide) {
        self.breeder.guide = guide;
        if guide == Guide::Comparisons && Mechanism::Surveys.is_on() {
            self.survey(&mut parents);
            parents
                .retain(|it| it.member.sketch.staleness(&self.breeder.knowledge.guessed) < u8::MAX);
        }
        let lay_out = |Drawn { member, .. }: &Drawn| {
            let stream = member.stream();
            if guide == Guide::Comparisons {
                let run = self.tester.prober(DecoderId(0)).run(&stream, &comparing_probe());
                return (DecoderId(0), self.breeder.lay_out_sketch(&member.sketch, &stream, &run));
            }
            let (decoder, run) = self.trace(&stream);
            (decoder, self.lay_out(member, &stream, decoder, &run))
        };
        let (decoders, layouts): (Vec<DecoderId>, Vec<Layout>) =
            parents.iter().map(lay_out).unzip();
        let child_count = self.tester.quota().div_ceil(parents.len().max(1) as u64);

        for (index, Drawn { member, focus, .. }) in parents.iter().enumerate() {
            let (decoder, layout) = (decoders[index], &layouts[index]);
            let (parent, origin) =
                (Child { layout: layout.clone(), draft: member.draft() }, member.origin());
            self.breeder.focus = *focus;
            self.learn_comparisons(&parent.draft.stream);
            let turn = self.breeder.start_turn(child_count);
            while self.breeder.is_within(turn) && self.tester.has_quota() {
                for (child, run) in
                    self.breeder.children(&mut self.tester.prober(decoder), &parent, &layouts)
                {
                    self.test(member, &origin, decoder, child, &run);
                }
            }
            self.tester.test_probe_failures(&Parent::of_stream(origin, parent.draft.stream.into()));
        }
    }

    fn submit(&mut self, child: &Child, origin: &Origin) -> Option<Judged> {
        self.tester.submit_covered(Candidate::changed(&child.draft, origin), &mut self.edges)
    }

    /// `run` is of the child before its checksums are repaired.
    fn test(
        &mut self,
        parent: &Member,
        origin: &Origin,
        decoder: DecoderId,
        mut child: Child,
        run: &Run,
    ) {
        let is_repaired =
            child.repair(&mut self.tester.prober(decoder), &run.trace) && !run.was_fatal;
        if !is_repaired {
            self.tester.repair(&mut child.draft);
        }
        let Some(mut judged) = self.submit(&child, origin) else {
            if matches!(run.outcome, Outcome::Failed(_)) {
                self.tester.test_failed(child.draft, origin);
            }
            return;
        };
        self.tester.count_munges(&child.layout, &judged);
        // Only another decoder may have points for the checksums.
        if is_repaired
            && judged.has_wrong_checksum
            && run.trace.last_checksum.is_none()
            && run.trace.patches().is_empty()
            && self.tester.repair(&mut child.draft)
        {
            judged = self.submit(&child, origin).unwrap_or(judged);
        }
        let (is_valid, draft) = (judged.is_accepted(), &child.draft);
        let is_as_traced = is_valid == matches!(run.outcome, Outcome::Accepted(_));
        let is_near_valid = is_valid || draft.changes.len() <= MAX_CHANGES;
        if !judged.has_failed() && is_as_traced && is_near_valid && Mechanism::Growth.is_on() {
            let member = || parent.child(draft, is_valid, parent.sketch.handed_down(&child.layout));
            self.nominate(&draft.stream, decoder, run, member);
        }
    }

    fn nominate_root(&mut self, root: &Member, decoder: DecoderId, run: &Run) -> bool {
        self.edges = self.tester.edges_of(&root.input);
        self.nominate(&root.input, decoder, run, || root.clone())
    }

    /// A worker's first call may take edges that no other does, so new ones are measured again.
    fn edge_features(&mut self, stream: &[u8], is_valid: bool, class: CostClass) -> Vec<FeatureId> {
        let feature = |hit: &EdgeHit| FeatureId::of_edge(*hit, is_valid);
        let is_best = |feature| self.records.get(&feature).is_none_or(|held| class < *held);
        match Mechanism::Edges.is_on() && self.edges.iter().map(feature).any(is_best) {
            true => self.tester.edges_of(stream).iter().map(feature).collect(),
            false => Vec::new(),
        }
    }

    /// Returns whether its features could be told.
    fn nominate(
        &mut self,
        stream: &[u8],
        decoder: DecoderId,
        run: &Run,
        member: impl FnOnce() -> Member,
    ) -> bool {
        let cost = cost_of(stream, run);
        if cost > MAX_COST || !matches!(run.outcome, Outcome::Accepted(_) | Outcome::Rejected(_)) {
            return false;
        }
        let class = CostClass::of(cost);
        let mut features = features_of(run, &self.breeder.knowledge.grammar);
        let reaches = |(point, _): &(&Point, Usage)| FeatureId::of_valid_hit(point.name_id());
        let is_valid = matches!(run.outcome, Outcome::Accepted(_));
        if is_valid
            && run.trace.points.iter().map(reaches).any(|it| !self.records.contains_key(&it))
        {
            self.tester.count_valid_reach(stream, decoder);
        }
        features.extend(self.edge_features(stream, is_valid, class));
        features.retain(|feature| {
            let is_best = self.records.get(feature).is_none_or(|held| class < *held);
            self.records.extend(is_best.then_some((*feature, class)));
            is_best
        });
        if !features.is_empty() {
            self.tester.count_reach(&run.trace, is_valid);
            self.nominees.push(Nominee { member: member(), is_valid, cost, features });
        }
        true
    }
}
