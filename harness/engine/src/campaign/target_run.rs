//! One target's progress through its plans.

use std::time::Duration;

use super::limits::BUILDER_TIME_SHARE;
use super::queue::Queue;
use super::{Campaign, points};
use crate::base::bytes::Bytes;
use crate::base::text::counted;
use crate::call::{has_coverage, sites_of};
use crate::model::finding_set::FindingSet;
use crate::model::report::{Growth, PlanReport, RejectedStream, TargetReport};
use crate::model::shard::Shard;
use crate::model::target::{Target, TargetId};
use crate::search::{
    CorpusBuilder, CorpusUse, Keeper, MUNGE, Plan, PlanInput, ROUNDTRIP, Stats, Unit, UnitResult,
};

/// Charged when a unit is handed out, so that the next goes to another plan or target.
const NOMINAL_UNIT_TIME: Duration = Duration::from_micros(200);

/// Says which unit a job is.
#[derive(Clone, Copy)]
pub(super) struct Issued {
    issuer: Issuer,
    /// Missing for the builder's units.
    pub plan: Option<&'static Plan>,
    pub number: u64,
    quota: u64,
    /// Otherwise it runs only to fill the corpus, and another shard counts it.
    pub is_owned: bool,
}

pub(super) struct TargetRun<'a> {
    pub id: TargetId,
    pub target: &'a Target,
    pub findings: FindingSet,
    pub stats: Stats,
    pub time: Duration,
    input: PlanInput<'a>,
    shard: Option<Shard>,
    builder: CorpusBuilder<'a>,
    building_time: Duration,
    is_corpus_needed: bool,
    queues: Vec<Queue<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Issuer {
    Queue(usize),
    CorpusBuilder,
}

impl<'a> TargetRun<'a> {
    pub(super) fn new(campaign: &'a Campaign, id: TargetId, target: &'a Target) -> Self {
        let input = PlanInput {
            target,
            inputs: &campaign.inputs,
            saved: campaign.saved.get(&target.name).map_or(&[], Vec::as_slice),
            baseline: &campaign.baseline,
            seed: campaign.seed.named(&target.name),
            shard: campaign.shard,
            cases: None,
        };
        let budget =
            |plan| campaign.limits.cases(plan, campaign.inputs.are_given(), campaign.targets.len());
        let queues = campaign.plans.iter().map(|&plan| Queue::all_of(plan, input, budget(plan)));
        let mut queues: Vec<Queue> = queues.flatten().collect();
        let munge_queue = queues.iter_mut().find(|queue| queue.plan == &MUNGE);
        let munge_budget = munge_queue.map_or(0, |queue| *queue.budget_after_opening());
        Self {
            id,
            target,
            findings: FindingSet::default(),
            stats: Stats::default(),
            time: Duration::ZERO,
            input,
            shard: campaign.shard,
            builder: CorpusBuilder::new(input, munge_budget),
            building_time: Duration::ZERO,
            is_corpus_needed: queues.iter().any(|queue| queue.plan.corpus_use != CorpusUse::None),
            queues,
        }
    }

    /// Staggered, so that the first units of each queue and target fall to different shards.
    fn owns(&self, issuer: Issuer, number: u64) -> bool {
        let offset = match issuer {
            Issuer::Queue(index) if self.queues[index].plan.corpus_use == CorpusUse::Starts => {
                return true;
            }
            Issuer::Queue(index) => index + 1,
            Issuer::CorpusBuilder => 0,
        };
        self.shard.is_none_or(|shard| shard.owns(number + (self.id.0 + offset) as u64))
    }

    /// Gives nothing if the target is done, or is waiting for units that are under way.
    pub(super) fn next(&mut self) -> Option<(Issued, Unit)> {
        let queues =
            self.queues.iter().map(|queue| queue.weighted_time).zip((0..).map(Issuer::Queue));
        let building = (self.building_time.div_f64(BUILDER_TIME_SHARE), Issuer::CorpusBuilder);
        let mut issuers: Vec<_> = queues.chain([building]).collect();
        issuers.sort_unstable();
        // Twice, since building may give nothing but the corpus that a queue was waiting for.
        let (issuer, (number, unit)) =
            issuers.iter().chain(&issuers).find_map(|&(_, issuer)| {
                let next = match issuer {
                    Issuer::Queue(index) => self.next_planned(index),
                    Issuer::CorpusBuilder => self.next_building(),
                };
                Some((issuer, next?))
            })?;
        let plan = match issuer {
            Issuer::Queue(index) => Some(self.queues[index].plan),
            Issuer::CorpusBuilder => None,
        };
        let is_owned = self.owns(issuer, number);
        self.charge(issuer, NOMINAL_UNIT_TIME);
        Some((Issued { issuer, plan, number, quota: unit.quota, is_owned }, unit))
    }

    /// The builder's cases and time count as this queue's.
    fn munge_queue(&mut self) -> Option<&mut Queue<'a>> {
        self.queues.iter_mut().find(|queue| queue.plan == &MUNGE)
    }

    fn charge(&mut self, issuer: Issuer, time: Duration) {
        self.time += time;
        match issuer {
            Issuer::Queue(index) => self.queues[index].charge(time),
            Issuer::CorpusBuilder => self.building_time += time,
        }
    }

    fn next_building(&mut self) -> Option<(u64, Unit)> {
        if !self.is_corpus_needed || self.builder.is_done() {
            return None;
        }
        let next = self.builder.next();
        let munge_budget = self.builder.munge_budget;
        if let Some(queue) = self.munge_queue() {
            *queue.budget_after_opening() = munge_budget;
        }
        next
    }

    fn next_planned(&mut self, index: usize) -> Option<(u64, Unit)> {
        loop {
            let (number, unit) = self.queues[index].next(&self.builder)?;
            if self.owns(Issuer::Queue(index), number) {
                return Some((number, unit));
            }
        }
    }

    pub(super) fn complete(
        &mut self,
        issued: Issued,
        UnitResult { stats, calibrated, feedback }: UnitResult,
        elapsed: Duration,
    ) {
        let queue = match issued.issuer {
            Issuer::Queue(index) => {
                self.queues[index].complete(issued.number, &feedback);
                Some(&mut self.queues[index])
            }
            Issuer::CorpusBuilder => {
                let unused_quota = issued.quota.saturating_sub(stats.cases);
                self.builder.complete(issued.number, unused_quota, calibrated);
                self.munge_queue()
            }
        };
        if issued.is_owned {
            queue.into_iter().for_each(|queue| queue.count(&stats));
            self.stats.add(stats);
        }
        self.charge(issued.issuer, elapsed.saturating_sub(NOMINAL_UNIT_TIME));
    }

    /// From 0 to 1, by the budgets that have a limit.
    pub(super) fn share_done(&self) -> f64 {
        self.queues.iter().map(Queue::share_done).sum::<f64>() / self.queues.len().max(1) as f64
    }

    fn keepers(&mut self) -> impl Iterator<Item = &mut dyn Keeper> {
        self.queues.iter_mut().filter_map(Queue::keeper)
    }

    pub(super) fn kept_streams(&mut self, take: fn(&mut dyn Keeper) -> Vec<Bytes>) -> Vec<Bytes> {
        self.keepers().flat_map(take).collect()
    }

    pub(super) fn growth(&mut self) -> Option<Growth> {
        self.keepers().filter_map(|keeper| keeper.report().growth()).reduce(Growth::and)
    }

    /// Everything but the findings.
    pub(super) fn report(&mut self) -> TargetReport {
        self.builder.adopt_results();
        for point in self.builder.corpus.points_and_twins() {
            let counts = self.stats.point(&point.key);
            counts.hits = counts.hits.max(point.hits);
            self.stats.validly_reached.extend(point.is_in_valid_stream.then(|| point.key.clone()));
        }
        let has_valid_start = self.stats.has_valid_start || self.builder.corpus.has_valid_start;
        let rejected_streams = self.rejected_streams(has_valid_start);
        let building_time = std::mem::take(&mut self.building_time);
        if let Some(queue) = self.munge_queue() {
            queue.time += building_time;
        }
        self.stats
            .sizes
            .sort_by(|a, b| (&a.encoder, a.plain_bytes).cmp(&(&b.encoder, b.plain_bytes)));
        let (tested_count, saved_count) = (self.stats.tested_saved, self.input.saved.len() as u64);
        let is_others_turn = self.shard.is_some() && self.keepers().next().is_none();
        let untested = (tested_count < saved_count && !is_others_turn).then(|| {
            format!("only {tested_count} of the corpus folder's {saved_count} streams were tested; that takes the plan `evolve`, and enough --time")
        });
        let of_plan = |queues: &[Queue]| PlanReport {
            name: queues[0].plan.name.clone(),
            cases: queues.iter().map(|queue| queue.cases).sum(),
            seconds: queues.iter().map(|queue| queue.time.as_secs_f64()).sum(),
        };
        TargetReport {
            islands: self.keepers().map(|keeper| keeper.report().clone()).collect(),
            plans: self.queues.chunk_by(|a, b| a.plan == b.plan).map(of_plan).collect(),
            points: points::report(self.target, &self.stats),
            sizes: self.stats.sizes.clone(),
            notes: self.notes().into_iter().chain(untested).collect(),
            no_valid_start: !has_valid_start
                && (!rejected_streams.is_empty() || self.builder.corpus.has_start),
            rejected_streams,
            ..super::target_report(self.target, &self.stats)
        }
    }

    /// A saved corpus has rejected streams on purpose, so they matter only if it has no other.
    fn rejected_streams(&self, has_valid_start: bool) -> Vec<RejectedStream> {
        let is_saved =
            |name: &str| self.input.saved.iter().any(|file| file.path() == Some(name.as_ref()));
        let rejected = self
            .stats
            .rejected_streams
            .iter()
            .filter(|(name, _)| !has_valid_start || !is_saved(name));
        rejected
            .map(|(name, reason)| RejectedStream { name: name.clone(), reason: reason.clone() })
            .collect()
    }

    fn notes(&self) -> Vec<String> {
        let (target, inputs, stats) = (self.target, self.input.inputs, &self.stats);
        let is_built = self.is_corpus_needed && self.builder.is_done();
        let has_points = sites_of(target).next().is_some();
        let is_cut_short =
            self.queues.iter().any(|queue| queue.plan == &ROUNDTRIP && !queue.is_done());
        [
            (target.encoders.is_empty(), "no encoder, so there are no round trips and no sizes; add one with .encoder()".to_owned()),
            (target.reference_count == 0, "no reference, so decoders are not cross-checked; add a plain one with .reference()".into()),
            (!has_points && has_coverage(), "no points, so fields and checksums are guessed from comparisons; marks made with point! and checksum! find more, and sooner".into()),
            (!has_points && !has_coverage(), "no points, so nothing is munged and no checksum is repaired; mark reads with point! and checksum!".into()),
            (target.generator.is_none(), "no generator, so no streams are generated; add one with .generator()".into()),
            (target.encoders.is_empty() && !inputs.plain.is_empty(), "--input needs an encoder; give streams with --streams".into()),
            (is_built && self.builder.corpus.is_empty(), "no streams to change; give some with --streams".into()),
            (is_built && has_points && !self.builder.corpus.is_empty() && self.builder.corpus.points.is_empty(), "no point was reached; check that the streams are of this format, and that .modules() names the decoder's".into()),
            (inputs.are_given() && is_cut_short, "the run ended before every input had its round trip; give it more --time".into()),
            (stats.refusals > 0, format!("the encoders refused {}", counted(stats.refusals, "input"))),
            (stats.given_up_units > 0, "some cases were skipped after repeated crashes or hangs; fix those to test the rest".into()),
        ]
        .into_iter()
        .filter_map(|(holds, note)| holds.then_some(note))
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::seed::Seed;
    use crate::campaign::limits::Limits;
    use crate::model::sizes::Snapshot;
    use crate::model::target::Generated;
    use crate::search::Inputs;

    /// Each unit that the shard owns, in no order. The units take the times that the seed gives.
    fn owned_units(shard: Option<Shard>, timing: Seed) -> Vec<String> {
        let target = Target::new("t")
            .encoder("e", <[u8]>::to_vec)
            .generator(|_| Generated::valid(Vec::new(), Vec::new()));
        let campaign = Campaign {
            targets: vec![TargetId(0)],
            plans: Plan::all().to_vec(),
            inputs: Inputs::default(),
            saved: Default::default(),
            baseline: Snapshot::default(),
            seed: Seed(1),
            limits: Limits::new(None, Some(400), None),
            shard,
            fail_fast: false,
        };
        let (mut run, mut units) = (TargetRun::new(&campaign, TargetId(0), &target), Vec::new());
        while let Some((issued, unit)) = run.next() {
            let elapsed = Duration::from_micros(timing.nth(units.len() as u64).0 % 5000);
            run.complete(issued, UnitResult::default(), elapsed);
            units.extend(issued.is_owned.then(|| format!("{unit:?}")));
        }
        units
    }

    fn sorted(mut units: Vec<String>) -> Vec<String> {
        units.sort();
        units
    }

    #[test]
    fn the_clock_changes_only_the_order_of_units() {
        let [one, other] = [1, 2].map(|timing| owned_units(None, Seed(timing)));
        assert_ne!(one, other);
        assert_eq!(sorted(one), sorted(other));
    }

    #[test]
    fn the_shards_own_each_unit_once() {
        let whole = sorted(owned_units(None, Seed(0)));
        for count in [2, 3, 7] {
            let of_shard = |index| owned_units(Some(Shard { index, count }), Seed(index));
            assert_eq!(sorted((1..=count).flat_map(of_shard).collect()), whole);
        }
    }
}
