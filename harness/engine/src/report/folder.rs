//! The reports that a run leaves in its output folder.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{html, junit, markdown};
use crate::base::error::{Result, file_error};
use crate::base::files::Staged;
use crate::base::text::printable;
use crate::model::report::{Event, Reader, Report};

pub(super) const JSON_FILE: &str = "report.json";

type Render = fn(&Report) -> String;

/// Each is given a report without control characters, and escapes only its own markup.
const VIEWS: [(&str, Render); 3] =
    [("report.html", html::render), ("report.md", markdown::render), ("junit.xml", junit::render)];

pub(crate) struct Folder(PathBuf);

impl Folder {
    pub(crate) fn new(path: &Path) -> Self {
        Self(path.to_owned())
    }

    /// No earlier report is replaced until all the new ones are on the disk.
    fn write(&self, report: &Report) -> Result<()> {
        let json_path = self.0.join(JSON_FILE);
        let json = serde_json::to_string_pretty(report).map_err(file_error("write", &json_path))?;
        let shown = made_printable(report).map_err(file_error("write", &json_path))?;
        let stage = |path: &Path, text: String| Staged::new(path, text.as_bytes())?.synced();
        let views = VIEWS.iter().map(|(name, render)| stage(&self.0.join(name), render(&shown)));
        let mut staged = views.collect::<Result<Vec<_>>>()?;
        // Last, so that whoever waits for it finds the others.
        staged.push(stage(&json_path, json + "\n")?);
        staged.into_iter().try_for_each(Staged::commit)
    }
}

impl Reader for Folder {
    fn read(&mut self, event: &Event) -> Result<()> {
        match event {
            Event::Finished(report) => self.write(report),
            _ => Ok(()),
        }
    }
}

/// Goes through JSON, so that no field can be forgotten.
fn made_printable(report: &Report) -> serde_json::Result<Report> {
    fn visit(value: &mut Value) {
        match value {
            Value::String(text) => *text = printable(text),
            Value::Array(items) => items.iter_mut().for_each(visit),
            Value::Object(fields) => fields.values_mut().for_each(visit),
            Value::Null | Value::Bool(_) | Value::Number(_) => {}
        }
    }
    let mut value = serde_json::to_value(report)?;
    visit(&mut value);
    serde_json::from_value(value)
}
