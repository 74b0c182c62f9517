//! The counts that a unit of work hands back.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::call::{CodeAddress, EdgeSet, PointKey};
use crate::model::judged::{Judged, Verdict};
use crate::model::outcome::OutcomeClass;
use crate::model::report::PointCounts;
use crate::model::sizes::SizeRow;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Stats {
    pub cases: u64,
    pub points: BTreeMap<PointKey, PointCounts>,
    /// The points that a stream which is accepted has hit.
    pub validly_reached: BTreeSet<PointKey>,
    /// Whether a stream was accepted as it came: given, saved or encoded. One from the generator
    /// says nothing of the user's files.
    pub has_valid_start: bool,
    /// The user's streams that are rejected, by name, with the reason.
    pub rejected_streams: BTreeMap<String, String>,
    /// Uses, by name.
    pub leniencies: BTreeMap<String, u64>,
    /// Occurrences, by signature.
    pub findings: BTreeMap<String, u64>,
    pub sizes: Vec<SizeRow>,
    /// Only a unit's own; they are not added up.
    pub outcomes: FxHashSet<OutcomeClass>,
    /// Streams of the saved corpus.
    pub tested_saved: u64,
    /// Inputs that an encoder refused.
    pub refusals: u64,
    /// Units that gave up their remaining cases after repeated crashes or hangs.
    pub given_up_units: u64,
    pub edges: EdgeSet,
    /// The streams that each comparison has stopped, where no mark helps to get past it.
    pub blockers: BTreeMap<Blocker, u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Blocker {
    Check(CodeAddress),
    Checksum(CodeAddress),
}

impl Stats {
    pub(crate) fn point(&mut self, key: &PointKey) -> &mut PointCounts {
        if !self.points.contains_key(key) {
            self.points.insert(key.clone(), PointCounts::default());
        }
        self.points.get_mut(key).unwrap_or_else(|| unreachable!("it was just inserted"))
    }

    pub(crate) fn count(&mut self, judged: &Judged) {
        self.outcomes.extend(judged.class);
        for verdict in &judged.verdicts {
            if let Verdict::Excused { leniency } = verdict {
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
        self.tested_saved += other.tested_saved;
        self.validly_reached.extend(other.validly_reached);
        self.has_valid_start |= other.has_valid_start;
        self.rejected_streams.extend(other.rejected_streams);
        self.given_up_units += other.given_up_units;
        self.sizes.extend(other.sizes);
        self.edges.add(&other.edges);
        for (blocker, count) in other.blockers {
            *self.blockers.entry(blocker).or_default() += count;
        }
        other
            .points
            .into_iter()
            .for_each(|(key, counts)| self.points.entry(key).or_default().add(&counts));
        for (sums, spec) in
            [(&mut self.leniencies, other.leniencies), (&mut self.findings, other.findings)]
        {
            spec.into_iter().for_each(|(name, count)| *sums.entry(name).or_default() += count);
        }
    }
}
