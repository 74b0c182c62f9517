//! A decoder that is a program, in any language.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use rustix::event::{PollFd, PollFlags};
use rustix::process::{
    PidfdFlags, Resource, Rlimit, Signal, pidfd_open, set_parent_process_death_signal, setrlimit,
};
use serde::{Deserialize, Serialize};

use super::budget::Budget;
use super::isolation::Supervision;
use super::process::{FairClock, Group, LastWords, TICK, await_any};
use super::supervisor::SHORT_FUSE_DIVISOR;
use super::{Failure, Outcome, Overrides};
use crate::error::{Result, file_error, usage};
use crate::text::clipped;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Foreign {
    words: Vec<String>,
    /// Holds the `{in}` and `{out}` files. The supervising process removes it.
    scratch: OsString,
    /// Whether a hang of this program has been confirmed.
    #[serde(skip)]
    has_hung: Cell<bool>,
}

enum Ending {
    Exited(ExitStatus),
    Failed(Failure),
    Stopped,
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
        Ok(Self { words, scratch: scratch.into(), has_hung: Cell::new(false) })
    }

    pub(super) fn run(
        &self,
        stream: &[u8],
        budget: Budget,
        overrides: Overrides,
        supervision: &mut Supervision,
    ) -> Result<Outcome> {
        supervision.stand_down();
        let attempt = |timeout| {
            self.attempt(stream, Budget { time: timeout, ..budget }, overrides, supervision)
        };
        let is_hang =
            |outcome: &Outcome| matches!(outcome, Outcome::Failed(failure) if failure.is_hang());
        let mut outcome = attempt(if self.has_hung.get() {
            budget.time / SHORT_FUSE_DIVISOR
        } else {
            budget.time
        })?;
        if is_hang(&outcome) && !self.has_hung.get() {
            outcome = attempt(budget.time)?;
            self.has_hung.set(is_hang(&outcome));
        }
        if let Outcome::Failed(failure) = &mut outcome
            && let Failure::Hang { timeout } | Failure::OpenOutput { timeout } = failure
        {
            *timeout = budget.time;
            supervision.pay_toll(failure);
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
        let mut command =
            self.command(in_file.as_deref(), out_file.as_deref(), overrides.max_memory_bytes);
        let mut exchange = Exchange {
            budget,
            out_file: out_file.as_deref(),
            output: Vec::new(),
            last_words: LastWords::default(),
        };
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

struct Exchange<'a> {
    budget: Budget,
    out_file: Option<&'a Path>,
    output: Vec<u8>,
    last_words: LastWords,
}

impl Exchange<'_> {
    /// Ends when the program has exited and its output has been read to the end.
    fn run(
        &mut self,
        group: &mut Group,
        mut unsent: &[u8],
        supervision: &Supervision,
    ) -> io::Result<Ending> {
        let leader = &mut group.leader;
        let (mut stdin, mut stdout, mut stderr) =
            (leader.stdin.take(), leader.stdout.take(), leader.stderr.take());
        for pipe in [
            stdin.as_ref().map(AsFd::as_fd),
            stdout.as_ref().map(AsFd::as_fd),
            stderr.as_ref().map(AsFd::as_fd),
        ] {
            pipe.map_or(Ok(()), |pipe| rustix::io::ioctl_fionbio(pipe, true))?;
        }
        // Without it, as on an old kernel, the exit is noticed at the next tick.
        let mut exit_notice = pidfd_open(group.pid(), PidfdFlags::empty()).ok();
        let (started, mut clock) = (Instant::now(), None);
        loop {
            let has_exited = group.has_exited();
            stdin = stdin.and_then(|mut pipe| feed(&mut pipe, &mut unsent).then_some(pipe));
            stderr =
                stderr.and_then(|mut pipe| self.last_words.read_from(&mut pipe).then_some(pipe));
            stdout = stdout.and_then(|mut pipe| self.drain(&mut pipe).then_some(pipe));
            exit_notice = exit_notice.filter(|_| !has_exited);
            let (timeout, limit_bytes) = (self.budget.time, self.budget.output_bytes);
            let is_slow = started.elapsed() > TICK;
            if self.output.len() > limit_bytes
                || (is_slow && self.out_file_len() > limit_bytes as u64)
            {
                return Ok(Ending::Failed(Failure::Output { limit_bytes }));
            } else if has_exited && stdout.is_none() {
                return group.end().map(Ending::Exited);
            } else if supervision.is_asked_to_stop() {
                return Ok(Ending::Stopped);
            } else if is_slow
                && clock.get_or_insert_with(|| FairClock::start(group.pid())).has_passed(timeout)
            {
                return Ok(Ending::Failed(if has_exited {
                    Failure::OpenOutput { timeout }
                } else {
                    Failure::Hang { timeout }
                }));
            }
            let readable = [
                stdout.as_ref().map(AsFd::as_fd),
                stderr.as_ref().map(AsFd::as_fd),
                exit_notice.as_ref().map(AsFd::as_fd),
            ];
            let readable = readable
                .into_iter()
                .flatten()
                .map(|pipe| PollFd::from_borrowed_fd(pipe, PollFlags::IN));
            await_any(
                &mut readable
                    .chain(stdin.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::OUT)))
                    .collect::<Vec<_>>(),
            )?;
        }
    }

    /// Returns whether the pipe is still open.
    fn drain(&mut self, stdout: &mut impl Read) -> bool {
        let allowed_bytes = (self.budget.output_bytes + 1).saturating_sub(self.output.len());
        let result = stdout.take(allowed_bytes as u64).read_to_end(&mut self.output);
        result.is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
    }

    fn out_file_len(&self) -> u64 {
        self.out_file.and_then(|path| fs::metadata(path).ok()).map_or(0, |metadata| metadata.len())
    }

    fn into_output(mut self) -> Result<Outcome> {
        let limit_bytes = self.budget.output_bytes;
        if let Some(path) = self.out_file {
            self.output.clear();
            match File::open(path)
                .and_then(|file| file.take(limit_bytes as u64 + 1).read_to_end(&mut self.output))
            {
                // A program may leave no file for an empty output.
                Err(error) if error.kind() != ErrorKind::NotFound => {
                    return Err(file_error("read", path)(error));
                }
                _ => {}
            }
        }
        Ok(match self.output.len() > limit_bytes {
            true => Outcome::Failed(Failure::Output { limit_bytes }),
            false => Outcome::Accepted(self.output.into()),
        })
    }
}

/// Returns whether there is more to send, and the program still reads.
fn feed(stdin: &mut impl Write, unsent: &mut &[u8]) -> bool {
    match stdin.write(unsent) {
        Ok(len) => *unsent = &unsent[len..],
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
        Err(_) => return false,
    }
    !unsent.is_empty()
}
