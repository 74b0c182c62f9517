//! How much a run does.

use std::time::Duration;

use crate::plan::Plan;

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
    pub(super) fn cases(&self, plan: Plan, are_inputs_given: bool, target_count: usize) -> u64 {
        let shared = |cases: u64| cases * QUICK_TARGETS / QUICK_TARGETS.max(target_count as u64);
        match (self.cases, plan) {
            (Cases::PerPlan(cases), _) => cases,
            (Cases::Quick, Plan::Roundtrip) if are_inputs_given => UNLIMITED,
            (Cases::Quick, Plan::Roundtrip) => 700,
            (Cases::Quick, Plan::Munge) => shared(20_000),
            (Cases::Quick, Plan::Double) => shared(15_000),
            (Cases::Quick, Plan::Stomp) => shared(8000),
            (Cases::Quick, Plan::Truncate) => shared(4000),
            (Cases::Quick, Plan::Generate) => 1000,
        }
    }
}

/// A plan's share of the time, relative to the others', once it has run so many cases.
pub(super) fn time_share(plan: Plan, cases: u64) -> u32 {
    match plan {
        // Each of the first generated streams has features that none before had, and a known answer.
        Plan::Generate if cases < 500 => 12,
        Plan::Munge => 4,
        Plan::Double => 3,
        Plan::Roundtrip | Plan::Stomp | Plan::Generate => 2,
        Plan::Truncate => 1,
    }
}
