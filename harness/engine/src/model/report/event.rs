//! What a run has to say, as it goes.

use super::Report;
use super::corpus::Growth;
use super::finding::FindingReport;
use crate::base::error::Result;

pub(crate) enum Event<'a> {
    /// The report holds the settings, and each target's notes so far.
    Started(&'a Report),
    Progress {
        cases: u64,
        finding_count: usize,
        share_done: f64,
        growth: Option<Growth>,
    },
    /// A new signature, or its first real file. The case is saved, but not yet minimized.
    Found {
        target: &'a str,
        finding: &'a FindingReport,
    },
    Finished(&'a Report),
}

pub(crate) trait Reader {
    fn read(&mut self, event: &Event) -> Result<()>;
}

/// Every reader gets each event, even after one has failed.
impl Reader for Vec<Box<dyn Reader>> {
    fn read(&mut self, event: &Event) -> Result<()> {
        self.iter_mut().map(|reader| reader.read(event)).fold(Ok(()), Result::and)
    }
}
