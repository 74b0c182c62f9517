//! Feeding one run of a program and collecting its output, without ever blocking on it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};

use std::path::Path;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use crate::base::error::{Result, file_error};
use crate::base::os;
use crate::base::os::{Awaited, Group, ProcessClock, TICK};
use crate::call::budget::Budget;
use crate::call::isolation::Supervision;
use crate::call::stderr_tail::StderrTail;
use crate::model::failure::Failure;
use crate::model::outcome::Outcome;

pub(super) struct Exchange<'a> {
    budget: Budget,
    out_file: Option<&'a Path>,
    output: Vec<u8>,
    stderr_tail: StderrTail,
}

impl<'a> Exchange<'a> {
    pub(super) fn new(budget: Budget, out_file: Option<&'a Path>) -> Self {
        Self { budget, out_file, output: Vec::new(), stderr_tail: StderrTail::default() }
    }

    /// Ends when the program has exited and its output has been read to the end.
    pub(super) fn run(
        &mut self,
        group: &mut Group,
        mut unsent: &[u8],
        supervision: &Supervision,
    ) -> io::Result<Outcome<()>> {
        let leader = &mut group.leader;
        let (mut stdin, mut stdout, mut stderr) =
            (leader.stdin.take(), leader.stdout.take(), leader.stderr.take());
        stdin.iter().try_for_each(os::set_nonblocking)?;
        stdout.iter().try_for_each(os::set_nonblocking)?;
        stderr.iter().try_for_each(os::set_nonblocking)?;
        // Without it, the exit is noticed at the next tick.
        let mut exit_notice = group.exit_notice();
        let (started, mut clock) = (Instant::now(), None);
        loop {
            let has_exited = group.has_exited();
            stdin = stdin.and_then(|mut pipe| feed(&mut pipe, &mut unsent).then_some(pipe));
            stderr =
                stderr.and_then(|mut pipe| self.stderr_tail.read_from(&mut pipe).then_some(pipe));
            stdout = stdout.and_then(|mut pipe| self.drain(&mut pipe).then_some(pipe));
            exit_notice = exit_notice.filter(|_| !has_exited);
            let (timeout, limit_bytes) = (self.budget.time, self.budget.output_bytes);
            let is_slow = started.elapsed() > TICK;
            if self.output.len() > limit_bytes
                || (is_slow && self.out_file_len() > limit_bytes as u64)
            {
                return Ok(Outcome::Failed(Failure::Output { limit_bytes }));
            } else if has_exited && stdout.is_none() {
                return group.end().map(|status| self.outcome_of(status));
            } else if supervision.is_asked_to_stop() {
                return Ok(Outcome::Skipped);
            } else if is_slow
                && clock.get_or_insert_with(|| ProcessClock::start(group)).has_passed(timeout)
            {
                return overdue(group, has_exited, timeout);
            }
            os::await_any([
                stdout.as_ref().map(Awaited::readable),
                stderr.as_ref().map(Awaited::readable),
                exit_notice.as_ref().map(Awaited::readable),
                stdin.as_ref().map(Awaited::writable),
            ])?;
        }
    }

    fn outcome_of(&self, status: ExitStatus) -> Outcome<()> {
        match os::fatal_signal(status) {
            Some(number) => Outcome::Failed(Failure::Signal { number }),
            None if status.success() => Outcome::Accepted(()),
            None => {
                let printed = self.stderr_tail.text();
                Outcome::Rejected(
                    printed.lines().next_back().map_or(status.to_string(), Into::into),
                )
            }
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

    pub(super) fn into_output(mut self) -> Result<Outcome> {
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

/// A crash stays a crash, though a child of the program keeps the output open.
fn overdue(group: &mut Group, has_exited: bool, timeout: Duration) -> io::Result<Outcome<()>> {
    Ok(Outcome::Failed(match (has_exited, os::fatal_signal(group.end()?)) {
        (false, _) => Failure::Hang { timeout },
        (true, Some(number)) => Failure::Signal { number },
        (true, None) => Failure::OpenOutput { timeout },
    }))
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
