//! Running a decoder that is a program, in any language.

mod exchange;

use std::fs;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use super::budget::{Budget, Overrides};
use super::isolation::Supervision;
use crate::base::error::{Result, file_error};
use crate::base::os;
use crate::base::os::Group;
use crate::base::text::clipped;
use crate::model::failure::Failure;
use crate::model::outcome::Outcome;
use crate::model::target::Foreign;
use exchange::Exchange;

impl Foreign {
    pub(super) fn run(
        &self,
        stream: &[u8],
        budget: Budget,
        overrides: Overrides,
        supervision: &mut Supervision,
    ) -> Result<Outcome> {
        supervision.lift_limits();
        let attempt = |time, supervision: &Supervision| {
            self.attempt(stream, Budget { time, ..budget }, overrides, supervision)
        };
        let started = Instant::now();
        let mut outcome = attempt(supervision.foreign_pace.shortened(budget.time), supervision)?;
        match &outcome {
            Outcome::Failed(failure) if failure.is_hang() && !supervision.foreign_pace.has_hung => {
                outcome = attempt(budget.time, supervision)?;
                supervision.foreign_pace.has_hung =
                    matches!(&outcome, Outcome::Failed(again) if again.is_hang());
            }
            // A scheduler sends these to every process of a job, so the stream must draw them twice.
            Outcome::Failed(Failure::Signal { number }) if os::is_sent_from_outside(*number) => {
                outcome = attempt(budget.time, supervision)?
            }
            Outcome::Accepted(_) | Outcome::Rejected(_) => {
                supervision.foreign_pace.note_finished(started.elapsed(), budget.time)
            }
            Outcome::Failed(_) | Outcome::Skipped => {}
        }
        if let Outcome::Failed(failure) = &mut outcome
            && let Failure::Hang { timeout } | Failure::OpenOutput { timeout } = failure
        {
            *timeout = budget.time;
            supervision.count_restart(failure);
        }
        Ok(outcome)
    }

    fn file(&self, placeholder: &str) -> Option<PathBuf> {
        let name = format!("{}-{}", placeholder.trim_matches(['{', '}']), std::process::id());
        self.words
            .iter()
            .any(|word| word.contains(placeholder))
            .then(|| Path::new(&self.scratch).join(name))
    }

    fn attempt(
        &self,
        stream: &[u8],
        budget: Budget,
        overrides: Overrides,
        supervision: &Supervision,
    ) -> Result<Outcome> {
        let (in_file, out_file) = (self.file("{in}"), self.file("{out}"));
        if let Some(path) = &in_file {
            fs::write(path, stream).map_err(file_error("write", path))?;
        }
        if let Some(path) = &out_file {
            let _ = fs::remove_file(path);
        }
        let mut command = self.command(in_file.as_deref(), out_file.as_deref());
        let mut exchange = Exchange::new(budget, out_file.as_deref());
        let outcome = Group::spawn_limited(&mut command, overrides.max_memory_bytes)
            .and_then(|mut group| exchange.run(&mut group, stream, supervision))
            .map_err(file_error("run", self.words[0].as_ref()))?;
        match outcome {
            Outcome::Accepted(()) => exchange.into_output(),
            Outcome::Rejected(last_line) => {
                Ok(Outcome::Rejected(self.without_scratch_paths(last_line)))
            }
            Outcome::Failed(failure) => Ok(Outcome::Failed(failure)),
            Outcome::Skipped => Ok(Outcome::Skipped),
        }
    }

    fn command(&self, in_file: Option<&Path>, out_file: Option<&Path>) -> Command {
        let shown =
            |path: Option<&Path>| path.map(Path::to_string_lossy).unwrap_or_default().into_owned();
        let fill = |word: &String| {
            word.replace("{in}", &shown(in_file)).replace("{out}", &shown(out_file))
        };
        let mut command = Command::new(&self.words[0]);
        command
            .args(self.words[1..].iter().map(fill))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command.stdin(if in_file.is_some() { Stdio::null() } else { Stdio::piped() });

        command
    }

    fn without_scratch_paths(&self, mut text: String) -> String {
        for placeholder in ["{in}", "{out}"] {
            if let Some(path) = self.file(placeholder) {
                text = text.replace(&*path.to_string_lossy(), placeholder);
            }
        }
        clipped(&text)
    }
}
