//! One strand of one plan of one target, within its budget.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::limits::{Harvest, UNLIMITED, time_share};
use crate::judge::OutcomeClass;
use crate::plan::{Explorer, Material, Plan, Sequence, Strand, Unit};
use crate::tester::Tally;

/// The most cases that a plan draws from the early pool.
const MAX_OPENING_CASES: u64 = 2000;

pub(super) struct Lane<'a> {
    pub plan: Plan,
    /// Missing once it has no more units.
    sequence: Option<Box<dyn Sequence + 'a>>,
    budget: u64,
    /// The cases left to draw from the early pool, and from the closed one.
    opening: u64,
    remaining: u64,
    unit_count: u64,
    /// Of its plan's time, from 0 to 1.
    time_share: f64,
    outcomes: FxHashSet<OutcomeClass>,
    cases_to_last_news: u64,
    pub cases: u64,
    pub time: Duration,
    /// The lane for which this is least has the next turn.
    pub weighted_time: Duration,
}

impl<'a> Lane<'a> {
    /// One for each strand of the plan. Their budgets add up to `budget`.
    pub(super) fn all_of(plan: Plan, material: Material<'a>, budget: u64) -> Vec<Self> {
        let strands = plan.strands(material);
        let time_weights: u32 = strands.iter().map(|strand| strand.time_weight).sum();
        let mut case_weights: u64 = strands.iter().map(|strand| strand.case_weight).sum();
        let mut unshared = budget;
        let lane = |strand: Strand<'a>| {
            let part = u128::from(unshared) * u128::from(strand.case_weight);
            let part = part.div_ceil(case_weights.into()) as u64;
            (unshared, case_weights) = (unshared - part, case_weights - strand.case_weight);
            let budget = if budget == UNLIMITED { UNLIMITED } else { part };
            let opening = if plan.needs_pool() { MAX_OPENING_CASES.min(budget / 4) } else { 0 };
            Self {
                plan,
                sequence: Some(strand.sequence),
                budget,
                opening,
                remaining: budget - opening,
                unit_count: 0,
                time_share: f64::from(strand.time_weight) / f64::from(time_weights),
                outcomes: FxHashSet::default(),
                cases_to_last_news: 0,
                cases: 0,
                time: Duration::ZERO,
                weighted_time: Duration::ZERO,
            }
        };
        strands.into_iter().map(lane).collect()
    }

    /// The explorer borrows these cases, and the lane gets what it leaves.
    pub(super) fn budget_after_opening(&mut self) -> &mut u64 {
        &mut self.remaining
    }

    /// Gives nothing if the plan is done, or is waiting for the pool.
    pub(super) fn next(&mut self, explorer: &Explorer) -> Option<(u64, Unit)> {
        let sequence = self.sequence.as_mut()?;
        let mut unit = None;
        if self.opening > 0 {
            unit = draw(sequence.next(explorer.early_pool.as_ref()?), &mut self.opening);
            self.opening = if unit.is_some() { self.opening } else { 0 };
        }
        if unit.is_none() && (explorer.is_done() || !self.plan.needs_pool()) {
            unit = draw(sequence.next(&explorer.pool), &mut self.remaining);
            self.sequence.take_if(|_| unit.is_none());
        }
        let unit = unit?;
        self.unit_count += 1;
        Some((self.unit_count - 1, unit))
    }

    pub(super) fn is_done(&self) -> bool {
        self.sequence.is_none()
    }

    pub(super) fn count(&mut self, tally: &Tally) {
        self.cases += tally.cases;
        let known_count = self.outcomes.len();
        self.outcomes.extend(&tally.outcomes);
        if self.outcomes.len() > known_count {
            self.cases_to_last_news = self.cases;
        }
    }

    fn harvest(&self) -> Harvest {
        if self.cases <= 2 * self.cases_to_last_news { Harvest::Fresh } else { Harvest::Stale }
    }

    pub(super) fn charge(&mut self, time: Duration) {
        self.time += time;
        self.weighted_time += time.div_f64(self.time_share * time_share(self.plan, self.harvest()));
    }

    /// From 0 to 1.
    pub(super) fn share_done(&self) -> f64 {
        match self.budget {
            _ if self.is_done() => 1.0,
            UNLIMITED => 0.0,
            budget => 1.0 - (self.opening + self.remaining) as f64 / budget.max(1) as f64,
        }
    }
}

/// Cuts a unit to fit a budget, and takes it off.
fn draw(unit: Option<Unit>, budget: &mut u64) -> Option<Unit> {
    let mut unit = unit.filter(|_| *budget > 0)?;
    unit.quota = unit.quota.min(*budget);
    *budget -= unit.quota;
    Some(unit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Target;
    use crate::run::Outcome;
    use crate::seed::Seed;

    fn with_lanes(budget: u64, check: impl FnOnce(Vec<Lane>)) {
        let (target, inputs, baseline) =
            (&Target::new("any"), &Default::default(), &Default::default());
        check(Lane::all_of(
            Plan::Generate,
            Material { target, inputs, baseline, seed: Seed(0) },
            budget,
        ));
    }

    #[test]
    fn strands_share_out_the_whole_budget() {
        for (budget, parts) in
            [(1, [1, 0]), (17, [16, 1]), (1600, [1500, 100]), (UNLIMITED, [UNLIMITED; 2])]
        {
            with_lanes(budget, |lanes| assert_eq!([lanes[0].budget, lanes[1].budget], parts));
        }
    }

    #[test]
    fn a_lane_is_stale_until_it_meets_a_new_outcome() {
        with_lanes(UNLIMITED, |mut lanes| {
            let harvests = ["short", "short", "short", "long"].map(|error| {
                let class = OutcomeClass::of(b"", &Outcome::Rejected(error.into()));
                lanes[0].count(&Tally {
                    cases: 10,
                    outcomes: class.into_iter().collect(),
                    ..Tally::default()
                });
                lanes[0].harvest() == Harvest::Fresh
            });
            assert_eq!(harvests, [true, true, false, true]);
        });
    }
}
