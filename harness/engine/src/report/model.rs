//! The contents of report.json, which docs/reports.md documents. Within a schema, fields are only added.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Conformance, FindingReport, ReplayCommand};
use crate::plan::Plan;
use crate::sizes::SizeRow;
use crate::status::Status;
use crate::tester::PointCounts;
use crate::text::counted;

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
    pub conformance: Option<Conformance>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlanReport {
    pub name: Plan,
    pub cases: u64,
    /// Summed over the workers.
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PointReport {
    pub name: String,
    /// Unique within a target, and unchanged by edits elsewhere in the file.
    pub id: String,
    pub file: String,
    pub line: u32,
    pub checksum: bool,
    #[serde(flatten)]
    pub counts: PointCounts,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LeniencyReport {
    pub name: String,
    pub reason: String,
    pub uses: u64,
}

/// Counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub(crate) fn exists(self) -> bool {
        (1..=self.count).contains(&self.index)
    }

    pub(crate) fn owns(self, unit: u64) -> bool {
        unit % self.count + 1 == self.index
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        let shard = text.split_once('/').and_then(parse).filter(|shard| shard.exists());
        shard.ok_or("a shard is M/N, where M counts from 1 to N, as in 2/3")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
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
    pub(super) fn fuzzed_targets(&self) -> impl Iterator<Item = &TargetReport> {
        self.targets.iter().filter(|target| target.conformance.is_none())
    }

    /// The files of every finding, allowed or not.
    pub(crate) fn saved_names(&self) -> impl Iterator<Item = &str> {
        let findings =
            self.targets.iter().flat_map(|target| target.findings.iter().chain(&target.allowed));
        findings.flat_map(|finding| finding.saved.names())
    }

    pub(crate) fn status(&self) -> Status {
        match self {
            _ if self.findings().next().is_some() => Status::Findings,
            _ if self.partial => Status::Interrupted,
            _ if self.cases() == 0 => Status::NothingTested,
            _ => Status::Clean,
        }
    }

    /// A few words, such as "2 findings in 81234 cases".
    pub(crate) fn verdict(&self) -> String {
        let cases = counted(self.cases(), "case");
        let verdict = match self.findings().count() {
            0 if self.cases() == 0 => "nothing was tested".to_owned(),
            0 if self.partial => format!("no findings in {cases}"),
            0 => format!("clean: {cases}"),
            count => format!("{} in {cases}", counted(count, "finding")),
        };
        if self.partial { format!("interrupted: {verdict}") } else { verdict }
    }
}

impl TargetReport {
    pub(super) const OVERVIEW_TITLES: [&str; 5] =
        ["cases", "points", "reached", "munged", "findings"];

    pub(super) fn overview(&self) -> [u64; 5] {
        let counts =
            [self.points.len(), self.reached_count(), self.munged_count(), self.findings.len()];
        let [points, reached, munged, findings] = counts.map(|count| count as u64);
        [self.cases, points, reached, munged, findings]
    }

    pub(crate) fn reached_count(&self) -> usize {
        self.points.iter().filter(|point| point.counts.hits > 0).count()
    }

    pub(crate) fn munged_count(&self) -> usize {
        self.points.iter().filter(|point| point.counts.munges > 0).count()
    }
}
