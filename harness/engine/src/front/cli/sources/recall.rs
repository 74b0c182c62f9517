//! The conditions of a case whose line has none, as in the first release: its report has them, and
//! so has the command that a log shows it in.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::base::files;
use crate::model::case::{Conditions, find_lines};
use crate::report::{JSON_FILE, StoredReport};

/// Stands for a command that cannot be read back.
const SOME_COMMAND: &str = "COMMAND";

/// By case line.
type Known = HashMap<String, Conditions>;

/// By output folder, each of which is read once.
#[derive(Default)]
pub(super) struct Reports(HashMap<PathBuf, Known>);

impl Reports {
    /// `file` holds the line, and may lie in an output folder or in its `findings`.
    pub(super) fn beside(&mut self, file: &Path, word: &str) -> Option<Conditions> {
        let file = file.canonicalize().ok()?;
        file.ancestors().skip(1).take(2).find_map(|folder| self.within(folder, word))
    }

    pub(super) fn within(&mut self, folder: &Path, word: &str) -> Option<Conditions> {
        self.0.entry(folder.into()).or_insert_with(|| in_report(folder)).get(word).cloned()
    }
}

fn in_report(folder: &Path) -> Known {
    // To open a pipe of that name would block.
    if !folder.join(JSON_FILE).is_file() {
        return Known::new();
    }
    let Ok(StoredReport { report, .. }) = StoredReport::read(folder) else {
        // A damaged report may still show its commands.
        return in_commands(&files::read_text(&folder.join(JSON_FILE)).unwrap_or_default());
    };
    let given = Conditions::from_options(&report.replay_command.options);
    let findings = report.targets.into_iter().flat_map(|it| [it.findings, it.allowed]).flatten();
    findings.map(|found| (found.case, given.behind(found.kind, &found.message))).collect()
}

pub(super) fn in_commands(text: &str) -> Known {
    let mut known = Known::new();
    for line in text.lines().filter(|line| line.contains(" --")) {
        let Some(word) = find_lines(line).last() else { continue };
        let rest = line.rsplit_once(word).map_or("", |(_, rest)| rest);
        let conditions = in_options(&anstream::adapter::strip_str(rest).to_string());
        if !conditions.is_empty() {
            known.entry(word.to_owned()).or_insert(conditions);
        }
    }
    known
}

fn in_options(text: &str) -> Conditions {
    // The command may stand in JSON, or before a closing tag.
    let text = text.split("</").next().unwrap_or_default().trim_end().trim_end_matches(['"', ',']);
    let mut conditions = Conditions::from_options(&shell_words::split(text).unwrap_or_default());
    if text.contains(" --decoder ") {
        let is_escaped = |command: &String| command.starts_with(['$', '&']);
        conditions.decoder.take_if(|command| is_escaped(command));
        conditions.decoder.get_or_insert_with(|| SOME_COMMAND.into());
    }
    conditions
}
