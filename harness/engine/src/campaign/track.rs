//! One target's progress through its plans.

use std::time::Duration;

use super::lane::Lane;
use super::{Campaign, points};
use crate::plan::{Explorer, Material, Plan, Surveyed, Unit};
use crate::report::{Shard, TargetReport};
use crate::target::{Target, TargetId};
use crate::tester::Tally;
use crate::text::counted;
use crate::triage::Ledger;

/// Charged when a unit is handed out, so that the next goes to another plan or target.
const NOMINAL_UNIT_TIME: Duration = Duration::from_micros(200);
/// On the scale of the plans' shares.
const EXPLORER_TIME_SHARE: u32 = 6;

/// Says which unit a job is.
#[derive(Clone, Copy)]
pub(super) struct Stub {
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

#[derive(PartialEq, Eq, PartialOrd, Ord)]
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
        let lanes = campaign.plans.iter().map(|&plan| Lane::new(plan, material, budget(plan)));
        let mut lanes: Vec<Lane> = lanes.collect();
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

    /// Staggered, so that the first units of each plan and target fall to different shards.
    fn owns(&self, plan: Option<Plan>, number: u64) -> bool {
        self.shard.is_none_or(|shard| {
            shard.owns(number + self.id.0 as u64 + plan.map_or(0, |plan| plan as u64 + 1))
        })
    }

    /// Gives nothing if the target is done, or is waiting for units that are under way.
    pub(super) fn next(&mut self) -> Option<(Stub, Unit)> {
        let lanes = self.lanes.iter().map(|lane| lane.weighted_time).zip((0..).map(Taker::Lane));
        let exploring = (self.exploring_time / EXPLORER_TIME_SHARE, Taker::Explorer);
        let mut takers: Vec<_> = lanes.chain([exploring]).collect();
        takers.sort_unstable();
        // Twice, since exploring may give nothing but the pool that a lane was waiting for.
        let (plan, number, unit) =
            takers.iter().chain(&takers).find_map(|(_, taker)| match taker {
                Taker::Lane(index) => self.next_planned(*index),
                Taker::Explorer => self.next_exploring(),
            })?;
        let stub = Stub { plan, number, quota: unit.quota, is_owned: self.owns(plan, number) };
        self.charge(plan, NOMINAL_UNIT_TIME);
        Some((stub, unit))
    }

    fn lane(&mut self, plan: Plan) -> Option<&mut Lane<'a>> {
        self.lanes.iter_mut().find(|lane| lane.plan == plan)
    }

    fn charge(&mut self, plan: Option<Plan>, time: Duration) {
        self.time += time;
        match plan.and_then(|plan| self.lane(plan)) {
            Some(lane) => lane.charge(time),
            None => self.exploring_time += time,
        }
    }

    fn next_exploring(&mut self) -> Option<(Option<Plan>, u64, Unit)> {
        if !self.is_pool_needed || self.explorer.is_done() {
            return None;
        }
        let next = self.explorer.next();
        let munge_budget = self.explorer.munge_budget;
        if let Some(lane) = self.lane(Plan::Munge) {
            *lane.budget_after_opening() = munge_budget;
        }
        next.map(|(number, unit)| (None, number, unit))
    }

    fn next_planned(&mut self, index: usize) -> Option<(Option<Plan>, u64, Unit)> {
        loop {
            let (number, unit) = self.lanes[index].next(&self.explorer)?;
            let plan = Some(self.lanes[index].plan);
            if self.owns(plan, number) {
                return Some((plan, number, unit));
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
        self.charge(stub.plan, elapsed.saturating_sub(NOMINAL_UNIT_TIME));
        if stub.plan.is_none() {
            self.explorer.complete(stub.number, stub.quota.saturating_sub(tally.cases), surveyed);
        }
        if stub.is_owned {
            if let Some(lane) = self.lane(stub.plan.unwrap_or(Plan::Munge)) {
                lane.cases += tally.cases;
            }
            self.tally.add(tally);
        }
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
        if let Some(lane) = self.lane(Plan::Munge) {
            lane.time += exploring_time;
        }
        self.tally
            .sizes
            .sort_by(|a, b| (&a.encoder, a.plain_bytes).cmp(&(&b.encoder, b.plain_bytes)));
        TargetReport {
            plans: self.lanes.iter().map(Lane::report).collect(),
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
            (inputs.are_given() && inputs.are_empty(), "the given folders hold no files".into()),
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
