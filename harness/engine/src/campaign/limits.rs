//! How much a run does.

use std::time::Duration;

use crate::search::{Plan, QuickCases};

/// Leaves time to minimize and report within half a minute.
pub(crate) const QUICK_TIME: Duration = Duration::from_secs(25);
/// More targets than this share the cases of this many, so that the run ends before its limit.
const QUICK_TARGETS: u64 = 8;
const NIGHTLY_TIME: Duration = Duration::from_secs(600);
pub(super) const UNLIMITED: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Profile {
    /// A fixed number of cases, and 25 s at most
    Quick,
    /// As many cases as fit in 10 minutes
    Nightly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cases {
    Quick,
    PerPlan(u64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    cases: Cases,
    pub time: Option<Duration>,
}

impl Limits {
    pub(crate) fn new(
        profile: Option<Profile>,
        cases: Option<u64>,
        time: Option<Duration>,
    ) -> Self {
        match (cases, profile, time) {
            (Some(cases), ..) => Self { cases: Cases::PerPlan(cases), time },
            (None, Some(Profile::Quick), _) | (None, None, None) => {
                Self { cases: Cases::Quick, time: time.or(Some(QUICK_TIME)) }
            }
            (None, ..) => {
                Self { cases: Cases::PerPlan(UNLIMITED), time: time.or(Some(NIGHTLY_TIME)) }
            }
        }
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.cases == Cases::PerPlan(UNLIMITED)
    }

    /// Per target.
    pub(super) fn cases(&self, plan: &Plan, are_inputs_given: bool, target_count: usize) -> u64 {
        let shared = |cases: u64| cases * QUICK_TARGETS / QUICK_TARGETS.max(target_count as u64);
        match (self.cases, plan.quick_cases) {
            (Cases::PerPlan(cases), _) => cases,
            (Cases::Quick, QuickCases::EveryInputOr(_)) if are_inputs_given => UNLIMITED,
            (Cases::Quick, QuickCases::EveryInputOr(cases) | QuickCases::Fixed(cases)) => cases,
            (Cases::Quick, QuickCases::Shared(cases)) => shared(cases),
        }
    }
}

/// On the scale of the plans' shares. Most of them wait for the corpus that it fills.
pub(super) const BUILDER_TIME_SHARE: f64 = 18.0;
