//! Filling the corpus: calibrations, and the first munges, which may reach more points to munge in turn.
//!
//! It goes in rounds, and a round's results are adopted in a fixed order once all are in. Every
//! shard runs every round, since it needs the corpus, but each unit counts in only one of them.

use std::collections::{BTreeMap, HashSet, VecDeque};

use super::corpus::Corpus;
use super::parent::Calibrated;
use super::plans::{PlanInput, Stage, Unit, building_unit};
use super::tester::Calibration;
use crate::base::seed::Seed;
use crate::call::sites_of;
use crate::model::samples::Origin;
use crate::model::target::Scale;

const ORIGINS_PER_UNIT: usize = 8;
const EARLY_GENERATED: usize = 32;
const LATE_GENERATED: u64 = 480;
/// Bounds how deeply new points may lead to further ones.
const MAX_ROUNDS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Unstarted,
    Small,
    Large,
    Closed,
}

pub(crate) struct CorpusBuilder<'a> {
    input: PlanInput<'a>,
    pub corpus: Corpus,
    /// The corpus as it was after the first calibration. Plans open on it, so that they need not wait.
    pub early_corpus: Option<Corpus>,
    /// What is left of its part of the `munge` plan's budget.
    pub munge_budget: u64,
    phase: Phase,
    round_count: usize,
    /// How many points, from the first, have had their first munges.
    munged_count: usize,
    /// Likewise for a sweep.
    swept_count: usize,
    queue: VecDeque<Unit>,
    handed_count: u64,
    /// By number. A unit that is still running has none.
    results: BTreeMap<u64, Option<Vec<Calibrated>>>,
}

impl<'a> CorpusBuilder<'a> {
    pub(crate) fn new(input: PlanInput<'a>, munge_budget: u64) -> Self {
        let (corpus, queue, results) = Default::default();
        Self {
            input,
            corpus,
            early_corpus: None,
            munge_budget,
            phase: Phase::Unstarted,
            round_count: 0,
            munged_count: 0,
            swept_count: 0,
            queue,
            handed_count: 0,
            results,
        }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.phase == Phase::Closed
    }

    /// Gives the next unit with its number, unless the round is waiting for results.
    pub(crate) fn next(&mut self) -> Option<(u64, Unit)> {
        while self.queue.is_empty() && !self.is_done() && self.results.values().all(Option::is_some)
        {
            self.adopt_results();
            self.plan_round();
        }
        let unit = self.queue.pop_front()?;
        let number = self.handed_count;
        self.handed_count += 1;
        self.results.insert(number, None);
        Some((number, unit.informed_by(&self.corpus)))
    }

    pub(crate) fn complete(&mut self, number: u64, unused_quota: u64, calibrated: Vec<Calibrated>) {
        self.munge_budget = self.munge_budget.saturating_add(unused_quota);
        self.results.insert(number, Some(calibrated));
    }

    /// Called early when a run is cut short, so that the report counts what was reached.
    pub(crate) fn adopt_results(&mut self) {
        self.corpus
            .adopt(std::mem::take(&mut self.results).into_values().flatten().flatten().collect());
    }

    fn plan_round(&mut self) {
        let PlanInput { target, inputs, saved, seed, .. } = self.input;
        let point_count = self.corpus.points.len();
        self.round_count += 1;
        let may_munge = self.munge_budget > 0 && self.round_count <= MAX_ROUNDS;
        if self.phase == Phase::Small {
            self.early_corpus.get_or_insert_with(|| self.corpus.clone());
        }
        if self.phase == Phase::Unstarted {
            self.phase = Phase::Small;
            let seeds = Scale::Small.seeds(seed.named("early specimens"));
            self.calibrate(
                inputs.small_origins(target, saved),
                seeds.take(EARLY_GENERATED),
                1 << 12,
            );
            self.queue.extend(
                inputs.to_abridge(saved).into_iter().map(Calibration::Abridged).map(Unit::from),
            );
        } else if may_munge && self.munged_count < point_count {
            let first = std::mem::replace(&mut self.munged_count, point_count);
            self.munge(first, Stage::Boundary);
        } else if self.phase == Phase::Small {
            self.phase = Phase::Large;
            let seeds = (0..LATE_GENERATED).map(|index| seed.named("specimens").nth(index));
            self.calibrate(inputs.large_origins(target, saved), seeds, 1 << 17);
        } else if may_munge && self.swept_count < point_count && self.has_unreached_sites() {
            let first = std::mem::replace(&mut self.swept_count, point_count);
            self.munge(first, Stage::Sweep);
        } else {
            self.phase = Phase::Closed;
        }
    }

    fn has_unreached_sites(&self) -> bool {
        let reached: HashSet<usize> =
            self.corpus.points_and_twins().map(|point| point.key.site_index).collect();
        sites_of(self.input.target).any(|site| !reached.contains(&site))
    }

    fn calibrate(
        &mut self,
        mut origins: Vec<Origin>,
        seeds: impl Iterator<Item = Seed>,
        max_generated_bytes: usize,
    ) {
        let PlanInput { target, inputs, .. } = self.input;
        if target.generator.is_some() && !inputs.are_given() {
            origins.extend(seeds.map(Origin::Generated));
        }
        let unit = |origins: &[Origin]| {
            Unit::from(Calibration::Whole { origins: origins.to_vec(), max_generated_bytes })
        };
        self.queue.extend(origins.chunks(ORIGINS_PER_UNIT).map(unit));
    }

    /// A small budget is spread over all the points, and leaves some for those they reach.
    fn munge(&mut self, first_point: usize, stage: Stage) {
        let indices = first_point..self.corpus.points.len();
        let share = (self.munge_budget / 2 / indices.len() as u64).max(1);
        for index in indices {
            let mut unit = building_unit(&self.corpus, &self.corpus.points[index], stage);
            let allowed = share.min(self.munge_budget);
            self.corpus.points[index].is_swept =
                matches!(stage, Stage::Sweep) && unit.quota <= allowed;
            unit.quota = unit.quota.min(allowed);
            self.munge_budget -= unit.quota;
            self.queue.extend((unit.quota > 0).then_some(unit));
        }
    }
}
