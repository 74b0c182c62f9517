//! One part of one plan of one target, within its budget.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::limits::UNLIMITED;
use crate::model::outcome::OutcomeClass;
use crate::search::{
    CorpusBuilder, CorpusUse, Feedback, Keeper, Plan, PlanInput, PlanPart, Sequence, Stats,
    TimeShare, Unit,
};

/// The most cases that a plan draws from the early corpus.
const MAX_OPENING_CASES: u64 = 2000;
/// For a plan that keeps its own streams, and so has little to wait for.
const MAX_OWN_OPENING_CASES: u64 = 200_000;

/// With no generator, such a plan is the only one that makes new kinds of valid stream.
const SOLE_MAKER_FACTOR: f64 = 3.5;

pub(super) struct Queue<'a> {
    pub plan: &'static Plan,
    sequence: Box<dyn Sequence + 'a>,
    is_done: bool,
    budget: u64,
    /// The cases left to draw from the early corpus, and from the closed one.
    opening: u64,
    remaining: u64,
    unit_count: u64,
    /// Of its plan's usual time.
    time_share: f64,
    outcomes: FxHashSet<OutcomeClass>,
    cases_to_last_new_outcome: u64,
    pub cases: u64,
    pub time: Duration,
    /// The queue for which this is least has the next turn.
    pub weighted_time: Duration,
}

impl<'a> Queue<'a> {
    /// One for each part of the plan. Their budgets add up to `budget`.
    pub(super) fn all_of(plan: &'static Plan, input: PlanInput<'a>, budget: u64) -> Vec<Self> {
        let parts = plan.parts(PlanInput {
            cases: Some(budget).filter(|budget| *budget != UNLIMITED),
            ..input
        });
        let time_weights: u32 = parts.iter().map(|plan_part| plan_part.time_weight).sum();
        let mut case_weights: u64 = parts.iter().map(|plan_part| plan_part.case_weight).sum();
        let is_sole_maker =
            plan.corpus_use == CorpusUse::Starts && input.target.generator.is_none();
        let (time_factor, mut unshared) =
            (if is_sole_maker { SOLE_MAKER_FACTOR } else { 1.0 }, budget);
        let queue = |plan_part: PlanPart<'a>| {
            let part = u128::from(unshared) * u128::from(plan_part.case_weight);
            let part = part.div_ceil(case_weights.into()) as u64;
            (unshared, case_weights) = (unshared - part, case_weights - plan_part.case_weight);
            let budget = if budget == UNLIMITED { UNLIMITED } else { part };
            let opening = match plan.corpus_use {
                CorpusUse::None => 0,
                CorpusUse::Changes => MAX_OPENING_CASES.min(budget / 4),
                CorpusUse::Starts => MAX_OWN_OPENING_CASES.min(budget / 2),
            };
            Self {
                plan,
                sequence: plan_part.sequence,
                is_done: false,
                budget,
                opening,
                remaining: budget - opening,
                unit_count: 0,
                time_share: time_factor * f64::from(plan_part.time_weight)
                    / f64::from(time_weights),
                outcomes: FxHashSet::default(),
                cases_to_last_new_outcome: 0,
                cases: 0,
                time: Duration::ZERO,
                weighted_time: Duration::ZERO,
            }
        };
        parts.into_iter().map(queue).collect()
    }

    /// The builder borrows these cases, and the queue gets what it leaves.
    pub(super) fn budget_after_opening(&mut self) -> &mut u64 {
        &mut self.remaining
    }

    /// Gives nothing if the plan is done, or is waiting for the corpus.
    pub(super) fn next(&mut self, builder: &CorpusBuilder) -> Option<(u64, Unit)> {
        if self.is_done {
            return None;
        }
        let (sequence, mut unit) = (&mut self.sequence, None);
        if self.opening > 0 {
            let corpus = builder.early_corpus.as_ref()?;
            unit =
                draw(sequence.next(corpus).map(|unit| unit.informed_by(corpus)), &mut self.opening);
            if unit.is_none() && sequence.is_waiting() {
                return None;
            }
            self.opening = if unit.is_some() { self.opening } else { 0 };
        }
        if unit.is_none() && (builder.is_done() || self.plan.corpus_use == CorpusUse::None) {
            let offered = sequence.next(&builder.corpus).map(|unit| match self.plan.corpus_use {
                // It does not wait for the corpus, so what that knows would depend on the clock.
                CorpusUse::None => unit,
                CorpusUse::Changes | CorpusUse::Starts => unit.informed_by(&builder.corpus),
            });
            let is_waiting = offered.is_none() && sequence.is_waiting();
            unit = draw(offered, &mut self.remaining);
            self.is_done = unit.is_none() && !is_waiting;
        }
        let unit = unit?;
        self.unit_count += 1;
        Some((self.unit_count - 1, unit))
    }

    pub(super) fn complete(&mut self, number: u64, feedback: &Feedback) {
        self.sequence.complete(number, feedback);
    }

    pub(super) fn keeper(&mut self) -> Option<&mut dyn Keeper> {
        self.sequence.keeper()
    }

    pub(super) fn is_done(&self) -> bool {
        self.is_done
    }

    pub(super) fn count(&mut self, stats: &Stats) {
        self.cases += stats.cases;
        let known_count = self.outcomes.len();
        self.outcomes.extend(&stats.outcomes);
        if self.outcomes.len() > known_count {
            self.cases_to_last_new_outcome = self.cases;
        }
    }

    /// It goes stale once it has run as many cases without a new outcome as it took to meet the last.
    fn is_fresh(&self) -> bool {
        self.cases <= 2 * self.cases_to_last_new_outcome
    }

    pub(super) fn charge(&mut self, time: Duration) {
        self.time += time;
        let TimeShare { fresh, stale } = self.plan.time_share;
        self.weighted_time +=
            time.div_f64(self.time_share * if self.is_fresh() { fresh } else { stale });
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
    let mut unit = unit.filter(|unit| *budget > 0 || unit.quota == 0)?;
    unit.quota = unit.quota.min(*budget);
    *budget -= unit.quota;
    Some(unit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::seed::Seed;
    use crate::model::outcome::Outcome;
    use crate::model::target::Target;

    fn with_queues(budget: u64, check: impl FnOnce(Vec<Queue>)) {
        let (target, inputs, baseline) =
            (&Target::new("any"), &Default::default(), &Default::default());
        check(Queue::all_of(
            Plan::all().iter().find(|plan| plan.name.as_str() == "generate").unwrap(),
            PlanInput {
                target,
                inputs,
                saved: &[],
                baseline,
                seed: Seed(0),
                shard: None,
                cases: None,
            },
            budget,
        ));
    }

    #[test]
    fn parts_share_out_the_whole_budget() {
        for (budget, parts) in
            [(1, [1, 0]), (17, [16, 1]), (1600, [1500, 100]), (UNLIMITED, [UNLIMITED; 2])]
        {
            with_queues(budget, |queues| assert_eq!([queues[0].budget, queues[1].budget], parts));
        }
    }

    #[test]
    fn a_queue_is_stale_until_it_meets_a_new_outcome() {
        with_queues(UNLIMITED, |mut queues| {
            let are_fresh = ["short", "short", "short", "long"].map(|error| {
                let class = OutcomeClass::of(b"", &Outcome::Rejected(error.into()));
                queues[0].count(&Stats {
                    cases: 10,
                    outcomes: class.into_iter().collect(),
                    ..Stats::default()
                });
                queues[0].is_fresh()
            });
            assert_eq!(are_fresh, [true, true, false, true]);
        });
    }
}
