//! One target's progress through its plans.

use std::time::Duration;

use super::lane::Lane;
use super::limits::EXPLORER_TIME_SHARE;
use super::{Campaign, points};
use crate::plan::{Explorer, Material, Plan, Surveyed, Unit};
use crate::report::{PlanReport, Shard, TargetReport};
use crate::target::{Target, TargetId};
use crate::tester::Tally;
use crate::text::counted;
use crate::triage::Ledger;

/// Charged when a unit is handed out, so that the next goes to another plan or target.
const NOMINAL_UNIT_TIME: Duration = Duration::from_micros(200);

/// Says which unit a job is.
#[derive(Clone, Copy)]
pub(super) struct Stub {
    taker: Taker,
    /// Missing for the explorer's units.
    pub plan: Option<Plan>,
    pub number: u64,
    quota: u64,
    /// Otherwise it runs only to fill the pool, and another shard counts it.
    pub is_owned: bool,
}

pub(super) struct Track<'a> {
    pub id: TargetId,
    pub target: &'a Target,
    pub ledger: Ledger,
    pub tally: Tally,
    pub time: Duration,
    material: Material<'a>,
    shard: Option<Shard>,
    explorer: Explorer<'a>,
    exploring_time: Duration,
    is_pool_needed: bool,
    lanes: Vec<Lane<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Taker {
    Lane(usize),
    Explorer,
}

impl<'a> Track<'a> {
    pub(super) fn new(campaign: &'a Campaign, id: TargetId, target: &'a Target) -> Self {
        let material = Material {
            target,
            inputs: &campaign.inputs,
            baseline: &campaign.baseline,
            seed: campaign.seed.named(&target.name),
        };
        let budget =
            |plan| campaign.limits.cases(plan, campaign.inputs.are_given(), campaign.targets.len());
        let lanes = campaign.plans.iter().map(|&plan| Lane::all_of(plan, material, budget(plan)));
        let mut lanes: Vec<Lane> = lanes.flatten().collect();
        let munge_lane = lanes.iter_mut().find(|lane| lane.plan == Plan::Munge);
        let munge_budget = munge_lane.map_or(0, |lane| *lane.budget_after_opening());
        Self {
            id,
            target,
            ledger: Ledger::default(),
            tally: Tally::default(),
            time: Duration::ZERO,
            material,
            shard: campaign.shard,
            explorer: Explorer::new(material, munge_budget),
            exploring_time: Duration::ZERO,
            is_pool_needed: lanes.iter().any(|lane| lane.plan.needs_pool()),
            lanes,
        }
    }

    /// Staggered, so that the first units of each lane and target fall to different shards.
    fn owns(&self, taker: Taker, number: u64) -> bool {
        let offset = match taker {
            Taker::Lane(index) => index + 1,
            Taker::Explorer => 0,
        };
        self.shard.is_none_or(|shard| shard.owns(number + (self.id.0 + offset) as u64))
    }

    /// Gives nothing if the target is done, or is waiting for units that are under way.
    pub(super) fn next(&mut self) -> Option<(Stub, Unit)> {
        let lanes = self.lanes.iter().map(|lane| lane.weighted_time).zip((0..).map(Taker::Lane));
        let exploring = (self.exploring_time.div_f64(EXPLORER_TIME_SHARE), Taker::Explorer);
        let mut takers: Vec<_> = lanes.chain([exploring]).collect();
        takers.sort_unstable();
        // Twice, since exploring may give nothing but the pool that a lane was waiting for.
        let (taker, (number, unit)) = takers.iter().chain(&takers).find_map(|&(_, taker)| {
            let next = match taker {
                Taker::Lane(index) => self.next_planned(index),
                Taker::Explorer => self.next_exploring(),
            };
            Some((taker, next?))
        })?;
        let plan = match taker {
            Taker::Lane(index) => Some(self.lanes[index].plan),
            Taker::Explorer => None,
        };
        let is_owned = self.owns(taker, number);
        self.charge(taker, NOMINAL_UNIT_TIME);
        Some((Stub { taker, plan, number, quota: unit.quota, is_owned }, unit))
    }

    /// The explorer's cases and time count as this lane's.
    fn munge_lane(&mut self) -> Option<&mut Lane<'a>> {
        self.lanes.iter_mut().find(|lane| lane.plan == Plan::Munge)
    }

    fn charge(&mut self, taker: Taker, time: Duration) {
        self.time += time;
        match taker {
            Taker::Lane(index) => self.lanes[index].charge(time),
            Taker::Explorer => self.exploring_time += time,
        }
    }

    fn next_exploring(&mut self) -> Option<(u64, Unit)> {
        if !self.is_pool_needed || self.explorer.is_done() {
            return None;
        }
        let next = self.explorer.next();
        let munge_budget = self.explorer.munge_budget;
        if let Some(lane) = self.munge_lane() {
            *lane.budget_after_opening() = munge_budget;
        }
        next
    }

    fn next_planned(&mut self, index: usize) -> Option<(u64, Unit)> {
        loop {
            let (number, unit) = self.lanes[index].next(&self.explorer)?;
            if self.owns(Taker::Lane(index), number) {
                return Some((number, unit));
            }
        }
    }

    pub(super) fn complete(
        &mut self,
        stub: Stub,
        tally: Tally,
        surveyed: Vec<Surveyed>,
        elapsed: Duration,
    ) {
        let lane = match stub.taker {
            Taker::Lane(index) => Some(&mut self.lanes[index]),
            Taker::Explorer => {
                let unused_quota = stub.quota.saturating_sub(tally.cases);
                self.explorer.complete(stub.number, unused_quota, surveyed);
                self.munge_lane()
            }
        };
        if stub.is_owned {
            lane.into_iter().for_each(|lane| lane.count(&tally));
            self.tally.add(tally);
        }
        self.charge(stub.taker, elapsed.saturating_sub(NOMINAL_UNIT_TIME));
    }

    /// From 0 to 1, by the budgets that have a limit.
    pub(super) fn share_done(&self) -> f64 {
        self.lanes.iter().map(Lane::share_done).sum::<f64>() / self.lanes.len().max(1) as f64
    }

    /// Everything but the findings.
    pub(super) fn report(&mut self) -> TargetReport {
        self.explorer.adopt_results();
        for point in &self.explorer.pool.points {
            let counts = self.tally.point(&point.key);
            counts.hits = counts.hits.max(point.hits);
        }
        let exploring_time = std::mem::take(&mut self.exploring_time);
        if let Some(lane) = self.munge_lane() {
            lane.time += exploring_time;
        }
        self.tally
            .sizes
            .sort_by(|a, b| (&a.encoder, a.plain_bytes).cmp(&(&b.encoder, b.plain_bytes)));
        let of_plan = |lanes: &[Lane]| PlanReport {
            name: lanes[0].plan,
            cases: lanes.iter().map(|lane| lane.cases).sum(),
            seconds: lanes.iter().map(|lane| lane.time.as_secs_f64()).sum(),
        };
        TargetReport {
            plans: self.lanes.chunk_by(|a, b| a.plan == b.plan).map(of_plan).collect(),
            points: points::report(self.target, &self.tally),
            sizes: self.tally.sizes.clone(),
            notes: self.notes(),
            ..super::target_report(self.target, &self.tally)
        }
    }

    fn notes(&self) -> Vec<String> {
        let (target, inputs, tally) = (self.target, self.material.inputs, &self.tally);
        let is_explored = self.is_pool_needed && self.explorer.is_done();
        let has_points = crate::trace::sites_of(target).next().is_some();
        let is_cut_short =
            self.lanes.iter().any(|lane| lane.plan == Plan::Roundtrip && !lane.is_done());
        [
            (target.encoders.is_empty(), "no encoder, so there are no round trips and no sizes".to_owned()),
            (target.reference_count == 0, "no reference, so decoders are not cross-checked".into()),
            (!has_points, "no points, so nothing is munged and no checksum is repaired".into()),
            (target.generator.is_none(), "no generator, so no streams are generated".into()),
            (target.encoders.is_empty() && !inputs.plain.is_empty(), "--input needs an encoder; give streams with --streams".into()),
            (is_explored && self.explorer.pool.is_empty(), "no streams to change; give some with --streams".into()),
            (is_explored && has_points && !self.explorer.pool.is_empty() && self.explorer.pool.points.is_empty(), "no point was reached".into()),
            (inputs.are_given() && is_cut_short, "the run ended before every input had its round trip".into()),
            (tally.refusals > 0, format!("the encoders refused {}", counted(tally.refusals, "input"))),
            (tally.worn_out_units > 0, "some cases were skipped after repeated crashes or hangs; fix those to test the rest".into()),
        ]
        .into_iter()
        .filter_map(|(holds, note)| holds.then_some(note))
        .collect()
    }
}
