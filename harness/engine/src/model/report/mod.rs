//! The contents of report.json, which docs/reports.md documents. Within a schema, fields are only added.

mod conformance;
mod corpus;
mod coverage;
mod event;
mod finding;
mod point;

use serde::{Deserialize, Serialize};

use super::plan_name::PlanName;
use super::shard::Shard;
use super::sizes::SizeRow;
use crate::base::status::Status;
use crate::base::text::counted;
pub(crate) use conformance::{Conformance, VectorReport, VectorResult};
pub(crate) use corpus::{CorpusReport, Growth, IslandReport, Milestone};
pub(crate) use coverage::{BlockerReport, CoverageReport, FileCoverage};
pub(crate) use event::{Event, Reader};
pub(crate) use finding::{
    FindingReport, HexRow, INPUTS_FOLDER, ReplayCommand, SavedFiles, StepReport,
};
pub(crate) use point::{PointCounts, PointReport};

pub(crate) const SCHEMA: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Report {
    pub schema: u32,
    /// In decimal, as a string: many JSON readers round a 64-bit number.
    pub seed: String,
    /// The run was interrupted.
    pub partial: bool,
    /// The time limit ended the run, so its cases do not depend on the seed alone.
    pub out_of_time: bool,
    pub shard: Option<Shard>,
    /// How many shards `merge` made this report from.
    pub merged_shards: Option<u64>,
    /// A hash of everything that decides the cases. The shards of one run share it.
    pub fingerprint: String,
    pub seconds: f64,
    pub replay_command: ReplayCommand,
    pub targets: Vec<TargetReport>,
    /// Only under `cargo bitstomp`, and not when `--fail-fast` ends the run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<CoverageReport>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TargetReport {
    pub name: String,
    pub cases: u64,
    pub plans: Vec<PlanReport>,
    pub points: Vec<PointReport>,
    pub findings: Vec<FindingReport>,
    /// Findings that an allowance covers.
    pub allowed: Vec<FindingReport>,
    /// Allowed signatures that did not occur.
    pub stale_allowances: Vec<String>,
    pub leniencies: Vec<LeniencyReport>,
    pub sizes: Vec<SizeRow>,
    /// What was switched off or cut short, and why.
    pub notes: Vec<String>,
    /// There were starting streams, and every one is rejected.
    #[serde(default)]
    pub no_valid_start: bool,
    #[serde(default)]
    pub rejected_streams: Vec<RejectedStream>,
    #[serde(default)]
    pub islands: Vec<IslandReport>,
    #[serde(default)]
    pub corpus: Option<CorpusReport>,
    pub conformance: Option<Conformance>,
}

/// One of the user's own.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct RejectedStream {
    pub name: String,
    pub reason: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlanReport {
    pub name: PlanName,
    pub cases: u64,
    /// Summed over the workers.
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LeniencyReport {
    pub name: String,
    pub reason: String,
    pub uses: u64,
}

impl Report {
    pub(crate) fn cases(&self) -> u64 {
        self.targets.iter().fold(0, |sum, target| sum.saturating_add(target.cases))
    }

    /// Each with its target's name. Allowed ones are left out.
    pub(crate) fn findings(&self) -> impl Iterator<Item = (&str, &FindingReport)> {
        self.targets.iter().flat_map(|target| {
            target.findings.iter().map(|finding| (target.name.as_str(), finding))
        })
    }

    /// Those that `run` tested, and not `conform`.
    pub(crate) fn fuzzed_targets(&self) -> impl Iterator<Item = &TargetReport> {
        self.targets.iter().filter(|target| target.conformance.is_none())
    }

    /// The files of every finding, allowed or not.
    pub(crate) fn saved_names(&self) -> impl Iterator<Item = &str> {
        let findings =
            self.targets.iter().flat_map(|target| target.findings.iter().chain(&target.allowed));
        findings.flat_map(|finding| finding.saved.names())
    }

    pub(crate) fn growth(&self) -> Option<Growth> {
        self.targets.iter().filter_map(TargetReport::growth).reduce(Growth::and)
    }

    fn without_valid_start(&self) -> Option<&TargetReport> {
        self.targets.iter().find(|target| target.no_valid_start)
    }

    pub(crate) fn status(&self) -> Status {
        match self {
            _ if self.findings().next().is_some() => Status::Findings,
            _ if self.partial => Status::Interrupted,
            _ if self.cases() == 0 || self.without_valid_start().is_some() => Status::NothingTested,
            _ => Status::Clean,
        }
    }

    /// Only of a run that was meant to munge them all. One shard does not.
    fn unmunged_count(&self) -> usize {
        let munges = |target: &&TargetReport| {
            self.shard.is_none() && target.plans.iter().any(|plan| plan.name.as_str() == "munge")
        };
        let points = self.targets.iter().filter(munges).flat_map(|target| &target.points);
        points.filter(|point| point.counts.hits > 0 && point.counts.munges == 0).count()
    }

    /// A few words, such as "2 findings in 81234 cases".
    pub(crate) fn verdict(&self) -> String {
        let cases = counted(self.cases(), "case");
        let verdict = match self.findings().count() {
            0 if self.cases() == 0 => "nothing was tested".to_owned(),
            0 if self.partial => format!("no findings in {cases}"),
            0 => match (self.without_valid_start(), self.unmunged_count()) {
                (Some(target), _) => {
                    format!("nothing was tested: {} accepts no starting stream", target.name)
                }
                (None, 0) => format!("clean: {cases}"),
                (None, count) => {
                    format!("clean: {cases}, with {} hit but never munged", counted(count, "point"))
                }
            },
            count => format!("{} in {cases}", counted(count, "finding")),
        };
        if self.partial { format!("interrupted: {verdict}") } else { verdict }
    }
}

impl TargetReport {
    pub(crate) const OVERVIEW_TITLES: [&str; 6] =
        ["cases", "points", "reached", "damaged only", "munged", "findings"];

    pub(crate) fn overview(&self) -> [u64; 6] {
        let counts = [
            self.points.len(),
            self.reached_count(),
            self.damaged_only_count(),
            self.munged_count(),
            self.findings.len(),
        ];
        let [points, reached, damaged_only, munged, findings] = counts.map(|count| count as u64);
        [self.cases, points, reached, damaged_only, munged, findings]
    }

    pub(crate) fn growth(&self) -> Option<Growth> {
        self.islands.iter().filter_map(IslandReport::growth).reduce(Growth::and)
    }

    pub(crate) fn damaged_only_count(&self) -> usize {
        self.points.iter().filter(|point| point.damaged_only).count()
    }

    pub(crate) fn reached_count(&self) -> usize {
        self.points.iter().filter(|point| point.is_reached()).count()
    }

    pub(crate) fn munged_count(&self) -> usize {
        self.points.iter().filter(|point| point.counts.munges > 0).count()
    }
}
