//! The reports that a run leaves in its output folder.

use std::path::{Path, PathBuf};

use super::{Event, Reader, Report};
use crate::error::Result;
use crate::files::Staged;

type Render = fn(&Report) -> String;

const FILES: [(&str, Render); 1] = [("report.json", json)];

pub(crate) struct Folder(PathBuf);

fn json(report: &Report) -> String {
    serde_json::to_string_pretty(report).unwrap_or_default() + "\n"
}

impl Folder {
    pub(crate) fn new(path: &Path) -> Self {
        Self(path.to_owned())
    }
}

impl Reader for Folder {
    /// No earlier report is replaced until all the new ones are on the disk.
    fn read(&mut self, event: &Event) -> Result<()> {
        let Event::Finished(report) = event else { return Ok(()) };
        let stage = |(name, render): &(&str, Render)| {
            Staged::new(&self.0.join(name), render(report).as_bytes())
        };
        FILES
            .iter()
            .map(stage)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .try_for_each(Staged::commit)
    }
}
