//! A point, and what a run did with it.

use serde::{Deserialize, Serialize};

use crate::model::judged::Judged;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PointReport {
    pub name: String,
    /// Unique within a target, and unchanged by edits elsewhere in the file.
    pub id: String,
    pub file: String,
    pub line: u32,
    pub checksum: bool,
    /// It was hit, but in no stream that is accepted.
    #[serde(default)]
    pub damaged_only: bool,
    #[serde(flatten)]
    pub counts: PointCounts,
}

impl PointReport {
    pub(crate) fn is_reached(&self) -> bool {
        self.counts.hits > 0 && !self.damaged_only
    }
}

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
    pub(crate) fn count_munge(&mut self, judged: &Judged, is_written: bool) {
        self.munges += 1;
        self.written += u64::from(is_written);
        *match judged {
            _ if judged.has_failed() => &mut self.failed,
            _ if judged.is_accepted() => &mut self.accepted,
            _ => &mut self.rejected,
        } += 1;
    }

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
