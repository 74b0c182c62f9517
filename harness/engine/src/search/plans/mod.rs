//! Plans: lazy, deterministic sequences of cases. Each file registers a [`Plan`], and its `mod` line
//! is all that it needs here.
//!
//! A plan has two halves. In the supervising process it is a [`Sequence`] of units, which depends
//! only on the seed and the corpus. In a worker, one unit's [`Work`] unfolds into cases, and may adapt
//! to their outcomes. So neither the number of workers nor sharding changes a case.

mod double;
mod evolve;
mod generate;
mod munge;
mod roundtrip;
mod stomp;
mod truncate;
mod turns;

use std::sync::LazyLock;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::corpus::Corpus;
use super::inputs::Inputs;
use super::tester::{Calibration, Feedback, Tester, UnitResult};
use crate::base::bytes::Bytes;
use crate::base::error::{Error, Result};
use crate::base::registry::register;
use crate::base::seed::Seed;
use crate::field::ChecksumSites;
use crate::judge::Judge;
use crate::model::finding::Finding;
use crate::model::plan_name::PlanName;
use crate::model::report::IslandReport;
use crate::model::samples::Sample;
use crate::model::shard::Shard;
use crate::model::sizes::Snapshot;
use crate::model::target::Target;
pub(crate) use evolve::EVOLVE;
pub(crate) use munge::{MUNGE, Stage, building_unit};
pub(crate) use roundtrip::ROUNDTRIP;

pub(crate) struct Plan {
    pub name: PlanName,
    pub quick_cases: QuickCases,
    pub time_share: TimeShare,
    pub corpus_use: CorpusUse,
    parts: fn(PlanInput, Seed) -> Vec<PlanPart>,
    perform: fn(&[u8], &mut Tester) -> postcard::Result<()>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CorpusUse {
    /// It makes its own streams.
    None,
    Changes,
    /// It starts from the corpus, and then keeps its own. Its shard runs all its units, or none.
    Starts,
}

/// The most cases of a quick run, for each target.
#[derive(Clone, Copy)]
pub(crate) enum QuickCases {
    Fixed(u64),
    /// Fewer in a run of many targets.
    Shared(u64),
    /// Without limit on the user's files.
    EveryInputOr(u64),
}

/// Relative to the other plans', while it meets new outcomes and once it no longer does.
#[derive(Clone, Copy)]
pub(crate) struct TimeShare {
    pub fresh: f64,
    pub stale: f64,
}

register!(static PLANS: [Plan]);

impl Plan {
    pub(crate) fn all() -> &'static [&'static Self] {
        static ORDERED: LazyLock<Vec<&Plan>> = LazyLock::new(|| {
            let mut plans = Vec::from_iter(PLANS);
            plans.sort_by_key(|plan| &plan.name);
            plans
        });
        &ORDERED
    }

    pub(crate) fn parts<'a>(&self, input: PlanInput<'a>) -> Vec<PlanPart<'a>> {
        (self.parts)(input, input.seed.named(self.name.as_str()))
    }

    fn unit(&self, work: &impl Work, quota: u64) -> Unit {
        let work = postcard::to_stdvec(work)
            .unwrap_or_else(|error| unreachable!("work is plain data: {error}"));
        Unit {
            work: UnitWork::Planned { plan: self.name.to_string(), work },
            quota,
            checksum_sites: ChecksumSites::default(),
        }
    }
}

impl PartialEq for Plan {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// What a plan draws on.
#[derive(Clone, Copy)]
pub(crate) struct PlanInput<'a> {
    pub target: &'a Target,
    pub inputs: &'a Inputs,
    /// The files of the target's `--corpus` folder, in the order of their paths.
    pub saved: &'a [Sample],
    pub baseline: &'a Snapshot,
    pub seed: Seed,
    pub shard: Option<Shard>,
    /// The plan's budget, if it has one.
    pub cases: Option<u64>,
}

/// A part of a plan that takes its own turns, so that slow cases do not hold up quick ones.
pub(crate) struct PlanPart<'a> {
    pub sequence: Box<dyn Sequence + 'a>,
    /// Its shares of the plan's cases and time, relative to the other parts'.
    pub case_weight: u64,
    pub time_weight: u32,
}

impl<'a> PlanPart<'a> {
    fn even(sequence: impl Sequence + 'a) -> Self {
        Self { sequence: Box::new(sequence), case_weight: 1, time_weight: 1 }
    }
}

pub(crate) trait Sequence {
    /// The corpus may have grown since the last call, even if that gave nothing. A unit that asks for
    /// more cases than remain in the plan's budget is cut to fit.
    fn next(&mut self, corpus: &Corpus) -> Option<Unit>;

    /// Whether it will have more units once those under way are complete.
    fn is_waiting(&self) -> bool {
        false
    }

    /// The units are numbered from 0, in the order in which they were given out.
    fn complete(&mut self, _number: u64, _feedback: &Feedback) {}

    fn keeper(&mut self) -> Option<&mut dyn Keeper> {
        None
    }
}

/// A sequence that keeps streams of its own.
pub(crate) trait Keeper {
    fn report(&self) -> &IslandReport;

    /// The unsaved streams that have shown a new feature since the last call.
    fn take_novel(&mut self) -> Vec<Bytes>;

    /// Adopts what its last units have found, and gives every unsaved stream that it keeps.
    fn finish(&mut self) -> Vec<Bytes>;

    /// The saved streams that pass, and have no feature that another does not show as cheaply.
    fn superseded(&self) -> Vec<&Sample>;
}

/// What a plan does with one unit, in a worker.
trait Work: Serialize + DeserializeOwned {
    fn perform(self, tester: &mut Tester);
}

fn perform<W: Work>(work: &[u8], tester: &mut Tester) -> postcard::Result<()> {
    postcard::from_bytes::<W>(work).map(|work| work.perform(tester))
}

/// Some milliseconds of work, of at most `quota` cases.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Unit {
    work: UnitWork,
    pub quota: u64,
    checksum_sites: ChecksumSites,
}

#[derive(Debug, Serialize, Deserialize)]
enum UnitWork {
    Calibration(Calibration),
    Planned { plan: String, work: Vec<u8> },
}

impl From<Calibration> for Unit {
    fn from(calibrate: Calibration) -> Self {
        Self {
            work: UnitWork::Calibration(calibrate),
            quota: 0,
            checksum_sites: ChecksumSites::default(),
        }
    }
}

impl Unit {
    /// Tells it what is known of the corpus that it was drawn from.
    pub(crate) fn informed_by(self, corpus: &Corpus) -> Self {
        Self { checksum_sites: corpus.checksum_sites.clone(), ..self }
    }

    pub(crate) fn perform<'a>(
        self,
        mut judge: Judge<'a>,
        on_found: &'a mut dyn FnMut(Finding),
    ) -> Result<UnitResult> {
        judge.notes.checksum_sites = self.checksum_sites;
        let mut tester = Tester::new(judge, self.quota, on_found);
        match self.work {
            UnitWork::Calibration(calibrate) => calibrate.perform(&mut tester)?,
            UnitWork::Planned { plan, work } => {
                let plan = PLANS.iter().find(|known| known.name.as_str() == plan);
                plan.and_then(|plan| (plan.perform)(&work, &mut tester).ok())
                    .ok_or_else(|| Error::Worker("it was given a unit of no plan".into()))?
            }
        }
        tester.finish()
    }
}
