//! Plans: lazy, deterministic sequences of cases.
//!
//! Each plan has two halves. In the supervising process it is a [`Sequence`] of units, which
//! depends only on the seed and the [`Pool`]. In a worker, one unit's [`Work`] unfolds into cases,
//! and may adapt to their outcomes. So neither the number of workers nor sharding changes a case.

mod balance;
mod double;
mod explore;
mod generate;
mod munge;
mod munger;
mod pool;
mod roundtrip;
mod search;
mod situation;
mod stomp;
mod survey;
mod truncate;
mod turns;
mod uncover;
pub(crate) mod values;

use std::fmt;

pub(crate) use explore::Explorer;
pub(crate) use generate::expectation;
pub(crate) use pool::Pool;
use serde::{Deserialize, Serialize};
pub use stomp::stomped;
pub(crate) use survey::Surveyed;

use crate::error::Result;
use crate::samples::Inputs;
use crate::seed::Seed;
use crate::sizes::Snapshot;
use crate::target::Target;
use crate::tester::Tester;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    clap::ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Plan {
    Roundtrip,
    Munge,
    Double,
    Stomp,
    Truncate,
    Generate,
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

/// What a plan draws on.
#[derive(Clone, Copy)]
pub(crate) struct Material<'a> {
    pub target: &'a Target,
    pub inputs: &'a Inputs,
    pub baseline: &'a Snapshot,
    pub seed: Seed,
}

impl Plan {
    pub(crate) const ALL: [Self; 6] =
        [Self::Roundtrip, Self::Munge, Self::Double, Self::Stomp, Self::Truncate, Self::Generate];

    pub(crate) fn strands(self, material: Material) -> Vec<Strand> {
        let seed = material.seed.named(&self.to_string());
        match self {
            Self::Roundtrip => roundtrip::strands(material, seed),
            Self::Munge => vec![Strand::even(munge::Singles::new(seed))],
            Self::Double => vec![Strand::even(double::Doubles::new(seed))],
            Self::Stomp => vec![Strand::even(stomp::Stomps::new(seed))],
            Self::Truncate => vec![Strand::even(truncate::Cuts::default())],
            Self::Generate => generate::strands(material.target, seed),
        }
    }

    /// Whether it changes streams from the pool, as opposed to making its own.
    pub(crate) fn needs_pool(self) -> bool {
        !matches!(self, Self::Roundtrip | Self::Generate)
    }
}

/// A part of a plan that takes its own turns, so that slow cases do not hold up quick ones.
pub(crate) struct Strand<'a> {
    pub sequence: Box<dyn Sequence + 'a>,
    /// Its shares of the plan's cases and time, relative to the other strands'.
    pub case_weight: u64,
    pub time_weight: u32,
}

impl<'a> Strand<'a> {
    fn even(sequence: impl Sequence + 'a) -> Self {
        Self { sequence: Box::new(sequence), case_weight: 1, time_weight: 1 }
    }
}

pub(crate) trait Sequence {
    /// The pool may have grown since the last call, even if that gave nothing. A unit that asks for
    /// more cases than remain in the plan's budget is cut to fit.
    fn next(&mut self, pool: &Pool) -> Option<Unit>;
}

pub(crate) struct Unit {
    pub work: Work,
    pub quota: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Work {
    Survey(survey::Survey),
    Roundtrip(roundtrip::Batch),
    Munge(munge::Single),
    Double(double::Double),
    Stomp(stomp::Batch),
    Truncate(truncate::Batch),
    Generate(generate::Batch),
}

impl Work {
    /// Returns the streams that may join the pool.
    pub(crate) fn perform(self, tester: &mut Tester) -> Result<Vec<Surveyed>> {
        match self {
            Self::Survey(survey) => return survey.perform(tester),
            Self::Munge(single) => return Ok(single.perform(tester)),
            Self::Roundtrip(batch) => batch.perform(tester)?,
            Self::Double(double) => double.perform(tester),
            Self::Stomp(batch) => batch.perform(tester),
            Self::Truncate(batch) => batch.perform(tester),
            Self::Generate(batch) => batch.perform(tester)?,
        }
        Ok(Vec::new())
    }
}
