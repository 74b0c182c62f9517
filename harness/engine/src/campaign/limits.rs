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

/// Whether a lane still meets outcomes that are new to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Harvest {
    Fresh,
    /// It has gone without for as many cases as it took to meet the last.
    Stale,
}

/// On the scale of [`time_share`]. Four plans wait for the pool that it fills.
pub(super) const EXPLORER_TIME_SHARE: f64 = 18.0;

/// A plan's share of the time, relative to the others'.
pub(super) fn time_share(plan: Plan, harvest: Harvest) -> f64 {
    let (fresh, stale) = match plan {
        // Each of these cases is unlike the one before, and has a known answer.
        Plan::Generate => (48.0, 2.0),
        Plan::Roundtrip => (24.0, 2.0),
        Plan::Munge => (10.0, 4.0),
        Plan::Double => (5.0, 3.0),
        Plan::Stomp => (5.0, 2.0),
        Plan::Truncate => (3.0, 1.0),
    };
    if harvest == Harvest::Fresh { fresh } else { stale }
}
