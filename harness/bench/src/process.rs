//! Runs other programs, and times them from launch to exit.

use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Pid, PidfdFlags, pidfd_open};
use wait4::Wait4;

/// Runs a command that must succeed, and lets it print.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(status.success(), "{command:?} ended with {status}");
    Ok(())
}

/// The standard output of a command that must succeed.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} ended with {}", output.status);
    Ok(String::from_utf8(output.stdout)?)
}

pub(crate) struct Timed {
    /// `None` if the program was killed at the limit.
    pub status: Option<ExitStatus>,
    /// Both output streams.
    pub log: String,
}

impl Timed {
    pub(crate) fn code(&self) -> Option<i32> {
        self.status?.code()
    }
}

pub(crate) fn timed(command: &mut Command, limit: Duration) -> Result<Timed> {
    let mut log = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?);
    // Resolving a backtrace can take longer than the search that led to it.
    command.env_remove("RUST_BACKTRACE");
    let mut child = command.spawn().with_context(|| format!("cannot run {command:?}"))?;
    let exit = pidfd_open(Pid::from_child(&child), PidfdFlags::empty())?;
    let has_ended = poll(&mut [PollFd::new(&exit, PollFlags::IN)], Some(&limit.try_into()?))? > 0;
    if !has_ended {
        child.kill()?;
    }
    let usage = child.wait4()?;
    let mut bytes = Vec::new();
    log.rewind()?;
    log.read_to_end(&mut bytes)?;
    Ok(Timed {
        status: has_ended.then_some(usage.status),
        log: String::from_utf8_lossy(&bytes).into_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_ends_by_itself_or_at_the_limit() {
        let script = ["-c", "echo said; exit 3"];
        let ended = timed(Command::new("sh").args(script), Duration::from_secs(600)).unwrap();
        assert_eq!((ended.code(), ended.log.as_str()), (Some(3), "said\n"));
        let killed = timed(Command::new("sleep").arg("600"), Duration::from_millis(10)).unwrap();
        assert_eq!(killed.status, None);
    }
}
