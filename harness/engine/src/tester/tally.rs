//! The counts that a unit of work hands back.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::job::Judged;
use crate::judge::{Mark, OutcomeClass};
use crate::sizes::SizeRow;
use crate::trace::PointKey;

/// report.json holds these fields under the same names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PointCounts {
    /// In the streams that the search starts from.
    pub hits: u64,
    pub munges: u64,
    /// Munges that became real streams.
    pub written: u64,
    pub accepted: u64,
    pub rejected: u64,
    pub failed: u64,
    /// Hits whose bits were searched for, and found.
    pub searched: u64,
    pub located: u64,
}

impl PointCounts {
    pub(crate) fn add(&mut self, other: &Self) {
        // Every shard traces the same starting streams.
        self.hits = self.hits.max(other.hits);
        for (sum, term) in [
            (&mut self.munges, other.munges),
            (&mut self.written, other.written),
            (&mut self.accepted, other.accepted),
            (&mut self.rejected, other.rejected),
            (&mut self.failed, other.failed),
            (&mut self.searched, other.searched),
            (&mut self.located, other.located),
        ] {
            *sum = sum.saturating_add(term);
        }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub cases: u64,
    pub points: BTreeMap<PointKey, PointCounts>,
    /// Uses, by name.
    pub leniencies: BTreeMap<String, u64>,
    /// Occurrences, by signature.
    pub findings: BTreeMap<String, u64>,
    pub sizes: Vec<SizeRow>,
    /// Only a unit's own; they are not added up.
    pub outcomes: FxHashSet<OutcomeClass>,
    /// Inputs that an encoder refused.
    pub refusals: u64,
    /// Units that gave up their remaining cases after repeated crashes or hangs.
    pub worn_out_units: u64,
}

impl Tally {
    pub(crate) fn point(&mut self, key: &PointKey) -> &mut PointCounts {
        if !self.points.contains_key(key) {
            self.points.insert(key.clone(), PointCounts::default());
        }
        self.points.get_mut(key).unwrap_or_else(|| unreachable!("it was just inserted"))
    }

    pub(crate) fn count(&mut self, judged: &Judged) {
        for mark in &judged.marks {
            if let Mark::Excused { leniency } = mark {
                *self.leniencies.entry(leniency.clone()).or_default() += 1;
            }
        }
        for finding in &judged.findings {
            *self.findings.entry(finding.violation.signature()).or_default() += 1;
        }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.cases += other.cases;
        self.refusals += other.refusals;
        self.worn_out_units += other.worn_out_units;
        self.sizes.extend(other.sizes);
        other
            .points
            .into_iter()
            .for_each(|(key, counts)| self.points.entry(key).or_default().add(&counts));
        for (sums, terms) in
            [(&mut self.leniencies, other.leniencies), (&mut self.findings, other.findings)]
        {
            terms.into_iter().for_each(|(name, count)| *sums.entry(name).or_default() += count);
        }
    }
}
