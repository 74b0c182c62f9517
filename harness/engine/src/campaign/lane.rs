//! One plan of one target, within its budget.

use std::time::Duration;

use super::limits::{UNLIMITED, time_share};
use crate::plan::{Explorer, Material, Plan, Sequence, Unit};
use crate::report::PlanReport;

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
    pub cases: u64,
    pub time: Duration,
    /// The lane for which this is least has the next turn.
    pub weighted_time: Duration,
}

impl<'a> Lane<'a> {
    pub(super) fn new(plan: Plan, material: Material<'a>, budget: u64) -> Self {
        let opening = if plan.needs_pool() { MAX_OPENING_CASES.min(budget / 4) } else { 0 };
        Self {
            plan,
            sequence: Some(plan.sequence(material)),
            budget,
            opening,
            remaining: budget - opening,
            unit_count: 0,
            cases: 0,
            time: Duration::ZERO,
            weighted_time: Duration::ZERO,
        }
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

    pub(super) fn charge(&mut self, time: Duration) {
        self.time += time;
        self.weighted_time += time / time_share(self.plan, self.cases);
    }

    /// From 0 to 1.
    pub(super) fn share_done(&self) -> f64 {
        match self.budget {
            _ if self.is_done() => 1.0,
            UNLIMITED => 0.0,
            budget => 1.0 - (self.opening + self.remaining) as f64 / budget.max(1) as f64,
        }
    }

    pub(super) fn report(&self) -> PlanReport {
        PlanReport { name: self.plan, cases: self.cases, seconds: self.time.as_secs_f64() }
    }
}

/// Cuts a unit to fit a budget, and takes it off.
fn draw(unit: Option<Unit>, budget: &mut u64) -> Option<Unit> {
    let mut unit = unit.filter(|_| *budget > 0)?;
    unit.quota = unit.quota.min(*budget);
    *budget -= unit.quota;
    Some(unit)
}
