//! Watching and ending a child process.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{fs, io};

use rustix::event::{PollFd, Timespec, poll};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

/// A child in a process group of its own, so that Ctrl-C reaches only its parent, and so that its
/// own children end with it.
pub(super) struct Group {
    pub leader: Child,
    status: Option<ExitStatus>,
}

impl Group {
    pub(super) fn spawn(command: &mut Command) -> io::Result<Self> {
        Ok(Self { leader: command.process_group(0).spawn()?, status: None })
    }

    pub(super) fn pid(&self) -> Pid {
        Pid::from_child(&self.leader)
    }

    /// Leaves the leader unreaped, so that its number cannot pass to another group.
    pub(super) fn has_exited(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        !matches!(waitid(WaitId::Pid(self.pid()), options), Ok(None))
    }

    /// Kills whatever still runs, and gives the leader's status.
    pub(super) fn end(&mut self) -> io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }
        let _ = kill_process_group(self.pid(), Signal::KILL);
        let _ = self.leader.kill();
        Ok(*self.status.insert(self.leader.wait()?))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let _ = self.end();
    }
}

/// Measures the time that a process could use: wall time, less its waits for a busy processor.
/// It runs for a spinning process and for a deadlocked one, but hardly for a starved one.
pub(super) struct FairClock {
    pid: Pid,
    started: Instant,
    waited_at_start: Duration,
}

impl FairClock {
    pub(super) fn start(pid: Pid) -> Self {
        Self { pid, started: Instant::now(), waited_at_start: longest_wait(pid) }
    }

    pub(super) fn has_passed(&self, limit: Duration) -> bool {
        let elapsed = self.started.elapsed();
        elapsed >= limit
            && elapsed.saturating_sub(longest_wait(self.pid).saturating_sub(self.waited_at_start))
                >= limit
    }
}

/// The longest that any thread of a process, or of its descendants, has been ready but not running.
fn longest_wait(pid: Pid) -> Duration {
    let wait_of = |thread: fs::DirEntry| {
        let read = |name| fs::read_to_string(thread.path().join(name)).unwrap_or_default();
        let nanos =
            read("schedstat").split(' ').nth(1).and_then(|nanos| nanos.parse().ok()).unwrap_or(0);
        let children = read("children");
        let children = children.split(' ').filter_map(|child| Pid::from_raw(child.parse().ok()?));
        children.map(longest_wait).fold(Duration::from_nanos(nanos), Duration::max)
    };
    let threads = fs::read_dir(format!("/proc/{}/task", pid.as_raw_nonzero()))
        .into_iter()
        .flatten()
        .flatten();
    threads.map(wait_of).max().unwrap_or_default()
}

pub(super) const TICK: Duration = Duration::from_millis(10);

/// Returns when a descriptor is ready, or after a [`TICK`].
pub(super) fn await_any(descriptors: &mut [PollFd]) -> io::Result<()> {
    match poll(descriptors, Some(&Timespec { tv_sec: 0, tv_nsec: TICK.subsec_nanos().into() })) {
        Ok(_) | Err(rustix::io::Errno::INTR) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// The end of what a process has printed on a non-blocking pipe.
#[derive(Default)]
pub(super) struct LastWords(Vec<u8>);

impl LastWords {
    const KEPT_BYTES: usize = 4096;

    /// Reads what is waiting, up to a pipe's capacity. Returns whether the pipe is still open.
    pub(super) fn read_from(&mut self, pipe: &mut impl io::Read) -> bool {
        let mut buffer = [0; 1 << 14];
        for _ in 0..4 {
            match pipe.read(&mut buffer) {
                Ok(0) => return false,
                Ok(len) => self.0.extend_from_slice(&buffer[..len]),
                Err(_) => break,
            }
            self.0.drain(..self.0.len().saturating_sub(Self::KEPT_BYTES));
        }
        true
    }

    pub(super) fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).trim().to_owned()
    }
}
