//! Filling the pool: surveys, and the first munges, which may uncover more points to munge in turn.
//!
//! It goes in rounds, and a round's results are adopted in a fixed order once all are in. Every
//! shard runs every round, since it needs the pool, but each unit counts in only one of them.

use std::collections::{BTreeMap, HashSet, VecDeque};

use super::munge::{self, Stage};
use super::survey::{Survey, Surveyed};
use super::{Material, Pool, Unit, Work};
use crate::samples::Origin;
use crate::seed::Seed;
use crate::target::Scale;
use crate::trace::sites_of;

const ORIGINS_PER_UNIT: usize = 8;
const EARLY_GENERATED: usize = 32;
const LATE_GENERATED: u64 = 480;
/// Bounds how deeply uncovered points may lead to further ones.
const MAX_ROUNDS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Unstarted,
    Small,
    Large,
    Closed,
}

pub(crate) struct Explorer<'a> {
    material: Material<'a>,
    pub pool: Pool,
    /// The pool as it was after the first survey. Plans open on it, so that they need not wait.
    pub early_pool: Option<Pool>,
    /// What is left of its part of the `munge` plan's budget.
    pub munge_budget: u64,
    phase: Phase,
    round_count: usize,
    /// How many points, from the first, have had their first munges.
    told_count: usize,
    /// Likewise for a sweep.
    swept_count: usize,
    queue: VecDeque<Unit>,
    handed_count: u64,
    /// By number. A unit that is still running has none.
    results: BTreeMap<u64, Option<Vec<Surveyed>>>,
}

impl<'a> Explorer<'a> {
    pub(crate) fn new(material: Material<'a>, munge_budget: u64) -> Self {
        let (pool, queue, results) = Default::default();
        Self {
            material,
            pool,
            early_pool: None,
            munge_budget,
            phase: Phase::Unstarted,
            round_count: 0,
            told_count: 0,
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
        Some((number, unit))
    }

    pub(crate) fn complete(&mut self, number: u64, unused_quota: u64, surveyed: Vec<Surveyed>) {
        self.munge_budget = self.munge_budget.saturating_add(unused_quota);
        self.results.insert(number, Some(surveyed));
    }

    /// Called early when a run is cut short, so that the report counts what was reached.
    pub(crate) fn adopt_results(&mut self) {
        self.pool
            .adopt(std::mem::take(&mut self.results).into_values().flatten().flatten().collect());
    }

    fn plan_round(&mut self) {
        let Material { target, inputs, seed, .. } = self.material;
        let point_count = self.pool.points.len();
        self.round_count += 1;
        let may_munge = self.munge_budget > 0 && self.round_count <= MAX_ROUNDS;
        if self.phase == Phase::Small {
            self.early_pool.get_or_insert_with(|| self.pool.clone());
        }
        if self.phase == Phase::Unstarted {
            self.phase = Phase::Small;
            let seeds = Scale::Small.seeds(seed.named("early specimens"));
            self.survey(inputs.small_origins(target), seeds.take(EARLY_GENERATED), 1 << 12);
        } else if may_munge && self.told_count < point_count {
            let first = std::mem::replace(&mut self.told_count, point_count);
            self.munge(first, Stage::Telling);
        } else if self.phase == Phase::Small {
            self.phase = Phase::Large;
            let seeds = (0..LATE_GENERATED).map(|index| seed.named("specimens").nth(index));
            self.survey(inputs.large_origins(target), seeds, 1 << 17);
        } else if may_munge && self.swept_count < point_count && self.has_unreached_sites() {
            let first = std::mem::replace(&mut self.swept_count, point_count);
            self.munge(first, Stage::Sweep);
        } else {
            self.phase = Phase::Closed;
        }
    }

    fn has_unreached_sites(&self) -> bool {
        let reached: HashSet<usize> =
            self.pool.points.iter().map(|point| point.key.site_index).collect();
        sites_of(self.material.target).any(|site| !reached.contains(&site))
    }

    fn survey(
        &mut self,
        mut origins: Vec<Origin>,
        seeds: impl Iterator<Item = Seed>,
        max_generated_bytes: usize,
    ) {
        let Material { target, inputs, .. } = self.material;
        if target.generator.is_some() && !inputs.are_given() {
            origins.extend(seeds.map(Origin::Generated));
        }
        let unit = |origins: &[Origin]| Unit {
            work: Work::Survey(Survey { origins: origins.to_vec(), max_generated_bytes }),
            quota: 0,
        };
        self.queue.extend(origins.chunks(ORIGINS_PER_UNIT).map(unit));
    }

    /// A small budget is spread over all the points, and leaves some for those they uncover.
    fn munge(&mut self, first_point: usize, stage: Stage) {
        let indices = first_point..self.pool.points.len();
        let share = (self.munge_budget / 2 / indices.len() as u64).max(1);
        for index in indices {
            let mut unit = munge::exploring(&self.pool, &self.pool.points[index], stage);
            let allowed = share.min(self.munge_budget);
            self.pool.points[index].is_swept =
                matches!(stage, Stage::Sweep) && unit.quota <= allowed;
            unit.quota = unit.quota.min(allowed);
            self.munge_budget -= unit.quota;
            self.queue.extend((unit.quota > 0).then_some(unit));
        }
    }
}
