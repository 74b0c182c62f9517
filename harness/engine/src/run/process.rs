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
    at_start: Scheduling,
}

impl FairClock {
    pub(super) fn start(pid: Pid) -> Self {
        Self { pid, started: Instant::now(), at_start: Scheduling::of(pid) }
    }

    pub(super) fn has_passed(&self, limit: Duration) -> bool {
        let elapsed = self.started.elapsed();
        let waited = || Scheduling::of(self.pid).waited.saturating_sub(self.at_start.waited);
        elapsed >= limit && elapsed.saturating_sub(waited()) >= limit
    }

    /// Whether it spent nearly all of that time computing, so that no stall can be to blame.
    pub(super) fn was_busy_for(&self, limit: Duration) -> bool {
        Scheduling::of(self.pid).ran.saturating_sub(self.at_start.ran) >= limit - limit / 10
    }
}

/// The longest that any thread of a process, or of its descendants, has been in each state.
#[derive(Clone, Copy, Default)]
struct Scheduling {
    ran: Duration,
    /// Ready, but not running.
    waited: Duration,
}

impl Scheduling {
    fn of(pid: Pid) -> Self {
        let threads = fs::read_dir(format!("/proc/{}/task", pid.as_raw_nonzero()));
        threads
            .into_iter()
            .flatten()
            .flatten()
            .map(Self::of_thread)
            .fold(Self::default(), Self::max)
    }

    fn of_thread(thread: fs::DirEntry) -> Self {
        let read = |name| fs::read_to_string(thread.path().join(name)).unwrap_or_default();
        let (statistics, children) = (read("schedstat"), read("children"));
        let mut times = statistics.split(' ').map_while(|nanos| nanos.parse().ok());
        let [ran, waited] = [(); 2].map(|()| Duration::from_nanos(times.next().unwrap_or(0)));
        let children = children.split(' ').filter_map(|child| Pid::from_raw(child.parse().ok()?));
        children.map(Self::of).fold(Self { ran, waited }, Self::max)
    }

    fn max(self, other: Self) -> Self {
        Self { ran: self.ran.max(other.ran), waited: self.waited.max(other.waited) }
    }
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
