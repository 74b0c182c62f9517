//! The reports that a run leaves in its output folder.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{html, junit, markdown};
use crate::base::error::{Result, file_error, usage};
use crate::base::files;
use crate::base::files::Staged;
use crate::base::text::printable;
use crate::model::report::{Event, Reader, Report};

pub(crate) const JSON_FILE: &str = "report.json";

/// A report's file.
struct View {
    name: &'static str,
    render: fn(&Report) -> serde_json::Result<String>,
    /// Whether any release wrote this text.
    is_ours: fn(&str) -> bool,
}

/// The first three are given no control characters, and escape only their own markup. The JSON comes
/// last, so that whoever waits for it finds the others.
const VIEWS: [View; 4] = [
    View {
        name: "report.html",
        render: |report| Ok(html::render(&made_printable(report)?)),
        is_ours: |text| text.contains(" · bitstomp</title>"),
    },
    View {
        name: "report.md",
        render: |report| Ok(markdown::render(&made_printable(report)?)),
        is_ours: markdown::is_report,
    },
    View {
        name: "junit.xml",
        render: |report| Ok(junit::render(&made_printable(report)?)),
        is_ours: |text| text.contains(r#"<testsuites name="bitstomp""#),
    },
    View {
        name: JSON_FILE,
        render: |report| Ok(serde_json::to_string_pretty(report)? + "\n"),
        is_ours: |text| text.contains(r#""schema":"#) && text.contains(r#""replay_command":"#),
    },
];

/// An output folder that no other run is using.
pub(crate) struct Folder {
    path: PathBuf,
    /// The system drops it however this process ends, so none is ever stale.
    _lock: Option<File>,
}

impl Folder {
    pub(crate) fn claim(path: &Path) -> Result<Self> {
        let lock = File::open(path.join(".")).ok();
        // A file system that has no locks is no reason to refuse.
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(usage!(
                "another run is writing to {}; wait for it, or give this one its own --out",
                path.display()
            ));
        }
        let folder = Self { path: path.to_owned(), _lock: lock };
        folder.check_reports_are_ours().map(|()| folder)
    }

    fn check_reports_are_ours(&self) -> Result<()> {
        VIEWS.iter().try_for_each(|View { name, is_ours, .. }| {
            files::check_replaceable(&self.path.join(name), |old| is_ours(&files::decode_text(old)))
        })
    }

    /// Otherwise a run that is killed would leave an earlier verdict in place of its own.
    pub(crate) fn remove_reports(&self) -> Result<()> {
        let paths = VIEWS.iter().rev().map(|view| self.path.join(view.name));
        paths
            .filter(|path| path.exists())
            .try_for_each(|path| fs::remove_file(&path).map_err(file_error("remove", &path)))
    }

    /// No report appears until all are on the disk.
    fn write(&self, report: &Report) -> Result<()> {
        let stage = |view: &View| {
            let path = self.path.join(view.name);
            let text = (view.render)(report).map_err(file_error("write", &path))?;
            Staged::new(&path, text.as_bytes())?.synced()
        };
        let staged = VIEWS.iter().map(stage).collect::<Result<Vec<_>>>()?;
        self.check_reports_are_ours()?;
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
