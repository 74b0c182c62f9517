//! A decoder that is a program, in any language.
#![allow(unsafe_code)]

mod exchange;

use std::cell::Cell;
use std::ffi::OsString;
use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use exchange::{Ending, Exchange};
use rustix::process::{Resource, Rlimit, Signal, set_parent_process_death_signal, setrlimit};
use serde::{Deserialize, Serialize};

use super::budget::Budget;
use super::isolation::Supervision;
use super::process::{Group, LastWords};
use super::supervisor::SHORT_FUSE_DIVISOR;
use super::{Failure, Outcome, Overrides};
use crate::error::{Result, file_error, usage};
use crate::text::clipped;

/// A shortened time limit still allows this many times the slowest call that has finished.
const FUSE_MARGIN: f64 = 5.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Foreign {
    words: Vec<String>,
    /// Holds the `{in}` and `{out}` files. The supervising process removes it.
    scratch: OsString,
    /// Whether a hang of this program has been confirmed.
    #[serde(skip)]
    has_hung: Cell<bool>,
    /// The largest share of its time limit that a finished call has taken.
    #[serde(skip)]
    slowest_share: Cell<Option<f64>>,
}

impl Foreign {
    pub(crate) const NAME: &str = "command";

    /// Splits a command as a shell would, though no shell runs it.
    pub(crate) fn parse(command: &str, scratch: &Path) -> Result<Self> {
        let words = shell_words::split(command)
            .map_err(|error| usage!("--decoder `{command}`: {error}"))?;
        let program =
            words.first().ok_or_else(|| usage!("--decoder needs a command, such as 'gzip -dc'"))?;
        if let Some(operator) =
            words.iter().find(|word| ["|", "<", ">", "&&", "||", "2>&1"].contains(&word.as_str()))
        {
            return Err(usage!(
                "--decoder runs no shell, so `{operator}` would be an argument; use sh -c '...'"
            ));
        }
        let is_runnable = |path: PathBuf| {
            path.is_file() && rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok()
        };
        let search_path = std::env::var_os("PATH").unwrap_or_default();
        let is_found = match program.contains('/') {
            true => is_runnable(program.into()),
            false => {
                std::env::split_paths(&search_path).any(|folder| is_runnable(folder.join(program)))
            }
        };
        if !is_found {
            return Err(usage!("--decoder: `{program}` was not found, or is not executable"));
        }
        Ok(Self {
            words,
            scratch: scratch.into(),
            has_hung: Cell::default(),
            slowest_share: Cell::default(),
        })
    }

    pub(super) fn run(
        &self,
        stream: &[u8],
        budget: Budget,
        overrides: Overrides,
        supervision: &mut Supervision,
    ) -> Result<Outcome> {
        supervision.stand_down();
        let attempt =
            |time| self.attempt(stream, Budget { time, ..budget }, overrides, supervision);
        let started = Instant::now();
        let mut outcome = attempt(self.fuse(budget.time))?;
        match &outcome {
            Outcome::Failed(failure) if failure.is_hang() && !self.has_hung.get() => {
                outcome = attempt(budget.time)?;
                self.has_hung.set(matches!(&outcome, Outcome::Failed(again) if again.is_hang()));
            }
            // A scheduler sends these to every process of a job, so the stream must draw them twice.
            Outcome::Failed(Failure::Signal {
                number: libc::SIGKILL | libc::SIGTERM | libc::SIGINT | libc::SIGHUP,
            }) => outcome = attempt(budget.time)?,
            Outcome::Accepted(_) | Outcome::Rejected(_) => {
                let share = started.elapsed().div_duration_f64(budget.time);
                self.slowest_share.update(|slowest| Some(share.max(slowest.unwrap_or(0.0))));
            }
            Outcome::Failed(_) | Outcome::Skipped => {}
        }
        if let Outcome::Failed(failure) = &mut outcome
            && let Failure::Hang { timeout } | Failure::OpenOutput { timeout } = failure
        {
            *timeout = budget.time;
            supervision.pay_toll(failure);
        }
        Ok(outcome)
    }

    /// A program that is known to hang gets less time, but not so little that a slow start looks
    /// like a hang.
    fn fuse(&self, limit: Duration) -> Duration {
        let share = self.slowest_share.get().map(|share| share * FUSE_MARGIN);
        match share.filter(|share| self.has_hung.get() && *share < 1.0) {
            Some(share) => limit.mul_f64(share).max(limit / SHORT_FUSE_DIVISOR),
            None => limit,
        }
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
        let mut command =
            self.command(in_file.as_deref(), out_file.as_deref(), overrides.max_memory_bytes);
        let mut exchange = Exchange::new(budget, out_file.as_deref());
        let ending = Group::spawn(&mut command)
            .and_then(|mut group| exchange.run(&mut group, stream, supervision))
            .map_err(file_error("run", self.words[0].as_ref()))?;
        Ok(match ending {
            Ending::Stopped => Outcome::Skipped,
            Ending::Failed(failure) => Outcome::Failed(failure),
            Ending::Exited(status) => match (status.signal(), status.success()) {
                (Some(number), _) => Outcome::Failed(Failure::Signal { number }),
                (None, true) => exchange.into_output()?,
                (None, false) => Outcome::Rejected(self.error_text(&exchange.last_words, status)),
            },
        })
    }

    fn command(
        &self,
        in_file: Option<&Path>,
        out_file: Option<&Path>,
        max_memory_bytes: Option<usize>,
    ) -> Command {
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
        command.env_remove(super::worker::WORKER_VARIABLE);
        let prepare = move || {
            set_parent_process_death_signal(Some(Signal::KILL))?;
            if let Some(bytes) = max_memory_bytes.map(|bytes| bytes as u64) {
                setrlimit(Resource::Data, Rlimit { current: Some(bytes), maximum: Some(bytes) })?;
            }
            Ok(())
        };
        // SAFETY: between fork and exec the closure makes two system calls, and neither allocates nor locks.
        unsafe { command.pre_exec(prepare) };
        command
    }

    fn error_text(&self, last_words: &LastWords, status: ExitStatus) -> String {
        let mut text = last_words.text();
        for placeholder in ["{in}", "{out}"] {
            if let Some(path) = self.file(placeholder) {
                text = text.replace(&*path.to_string_lossy(), placeholder);
            }
        }
        clipped(text.lines().next_back().unwrap_or(&status.to_string()))
    }
}
