//! Timing another process, without counting its waits for a processor.

use std::fs;
use std::time::{Duration, Instant};

use rustix::process::Pid;

use super::process::Group;

/// Measures the time that a process could use: wall time, less its waits for a busy processor.
/// It runs for a spinning process and for a deadlocked one, but hardly for a starved one.
pub(crate) struct ProcessClock {
    pid: Pid,
    started: Instant,
    at_start: Scheduling,
}

impl ProcessClock {
    pub(crate) fn start(group: &Group) -> Self {
        let pid = group.pid();
        Self { pid, started: Instant::now(), at_start: Scheduling::of(pid) }
    }

    pub(crate) fn has_passed(&self, limit: Duration) -> bool {
        let elapsed = self.started.elapsed();
        let waited = || Scheduling::of(self.pid).waited.saturating_sub(self.at_start.waited);
        elapsed >= limit && elapsed.saturating_sub(waited()) >= limit
    }

    /// Whether it spent nearly all of that time computing, so that no stall can be to blame.
    pub(crate) fn was_busy_for(&self, limit: Duration) -> bool {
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
