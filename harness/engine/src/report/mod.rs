//! What a run has to say. It emits [`Event`]s, and each output is a separate [`Reader`] of them.

mod conformance;
mod finding;
mod folder;
mod html;
mod junit;
mod load;
mod markdown;
mod merge;
mod model;
mod table;
mod terminal;
mod words;

pub(crate) use conformance::{Conformance, VectorReport, VectorResult};
pub(crate) use finding::{FindingReport, Rank, ReplayCommand, SavedFiles};
pub(crate) use folder::Folder;
pub(crate) use load::Stored;
pub(crate) use merge::merge;
pub(crate) use model::*;
pub(crate) use table::{Align, Table};
pub(crate) use terminal::{Terminal, print_finding, say};

use crate::error::Result;

pub(crate) enum Event<'a> {
    /// The report holds the settings, and each target's notes so far.
    Started(&'a Report),
    Progress {
        cases: u64,
        finding_count: usize,
        share_done: f64,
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
