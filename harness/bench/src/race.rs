//! What the races to planted faults record of a trial, and how they average it.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::process::Timed;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Trial {
    pub outcome: Outcome,
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
    pub limit_seconds: f64,
    /// What bitstomp called its find.
    pub signature: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Outcome {
    Found,
    /// The file fails only while checksums are skipped. It counts, as if repair took no time.
    FoundUnrepaired,
    /// What it reported does not show the fault.
    FalseAlarm,
    /// It ran all its cases.
    Finished,
    OutOfTime,
}

impl Trial {
    /// Whatever comes after the limit is a miss.
    pub(crate) fn new(outcome: Outcome, run: &Timed, limit: Duration) -> Self {
        Self {
            outcome: if run.cpu > limit { Outcome::OutOfTime } else { outcome },
            cpu_seconds: run.cpu.as_secs_f64(),
            wall_seconds: run.wall.as_secs_f64(),
            limit_seconds: limit.as_secs_f64(),
            signature: None,
        }
    }

    /// Whether running it again to `limit` would tell nothing new.
    pub(crate) fn settles(&self, limit: Duration) -> bool {
        self.outcome != Outcome::OutOfTime || self.limit_seconds >= limit.as_secs_f64()
    }

    pub(crate) fn is_find(&self) -> bool {
        matches!(self.outcome, Outcome::Found | Outcome::FoundUnrepaired)
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { outcome, cpu_seconds, wall_seconds, signature, .. } = self;
        write!(f, "{outcome:?} after {cpu_seconds:.3} s ({wall_seconds:.3} s by the clock)")?;
        signature.iter().try_for_each(|signature| write!(f, " {signature:?}"))
    }
}

/// A line of a journal. The key holds all that the trial depends on, but for its limit.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record<Key> {
    #[serde(flatten)]
    pub key: Key,
    #[serde(flatten)]
    pub trial: Trial,
}

pub(crate) fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logarithms: Vec<f64> = values.map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

/// Displays each of these enums as it is spelled on the command line.
macro_rules! display_as_value {
    ($($name:ty),+) => {$(
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                let value = clap::ValueEnum::to_possible_value(self).ok_or(std::fmt::Error)?;
                f.write_str(value.get_name())
            }
        }
    )+};
}
pub(crate) use display_as_value;
