//! Runs other programs, and times them from launch to exit.

use std::fs;
use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Pid, PidfdFlags, Signal, kill_process, pidfd_open};
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
use wait4::Wait4;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A program that uses no processor time for this long is deadlocked.
const MAX_IDLE_TIME: Duration = Duration::from_secs(120);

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

/// Runs a command that must succeed, and shows its output only if it does not.
pub(crate) fn quietly(command: &mut Command) -> Result<Timed> {
    let run = timed(command, Duration::MAX)?;
    ensure!(run.code() == Some(0), "{command:?} failed:\n{}", run.log);
    Ok(run)
}

/// The programs that `work` starts inherit a single core.
pub(crate) fn on_one_core<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    on_core(sched_getcpu(), work)
}

/// The cores that this thread may use, the current one first.
pub(crate) fn cores() -> Result<Vec<usize>> {
    let (allowed, current) = (sched_getaffinity(None)?, sched_getcpu());
    let cores = (current..CpuSet::MAX_CPU).chain(0..current);
    Ok(cores.filter(|&core| allowed.is_set(core)).collect())
}

pub(crate) fn on_core<T>(core: usize, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let (all, mut one) = (sched_getaffinity(None)?, CpuSet::new());
    one.set(core);
    sched_setaffinity(None, &one)?;
    let result = work();
    sched_setaffinity(None, &all)?;
    result
}

pub(crate) struct Timed {
    /// `None` if the program was killed at the limit.
    pub status: Option<ExitStatus>,
    pub wall: Duration,
    /// User and system time of the program and all its workers.
    pub cpu: Duration,
    /// The largest resident size of the program or any of its workers.
    pub peak_bytes: u64,
    /// Both output streams.
    pub log: String,
}

impl Timed {
    pub(crate) fn code(&self) -> Option<i32> {
        self.status?.code()
    }
}

/// The limit is in processor time, so that a busy machine costs no program its chance.
pub(crate) fn timed(command: &mut Command, cpu_limit: Duration) -> Result<Timed> {
    let mut log = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?);
    // Resolving a backtrace can take longer than the search that led to it.
    command.env_remove("RUST_BACKTRACE");
    let start = Instant::now();
    let child = command.spawn().with_context(|| format!("cannot run {command:?}"))?;
    let cpu_when_killed = await_exit(Pid::from_child(&child), cpu_limit)?;
    let wall = start.elapsed();
    let usage = child.wait4()?;
    let mut bytes = Vec::new();
    log.rewind()?;
    log.read_to_end(&mut bytes)?;
    Ok(Timed {
        status: cpu_when_killed.is_none().then_some(usage.status),
        wall,
        cpu: cpu_when_killed.unwrap_or(usage.rusage.utime + usage.rusage.stime),
        peak_bytes: usage.rusage.maxrss,
        log: String::from_utf8_lossy(&bytes).into_owned(),
    })
}

/// Returns the processor time of a family that had to be killed.
fn await_exit(pid: Pid, cpu_limit: Duration) -> Result<Option<Duration>> {
    let exit = pidfd_open(pid, PidfdFlags::empty())?;
    let (mut cpu_before, mut busy_at) = (Duration::ZERO, Instant::now());
    while poll(&mut [PollFd::new(&exit, PollFlags::IN)], Some(&POLL_INTERVAL.try_into()?))? == 0 {
        let family = family(pid);
        let cpu = family.iter().filter_map(|&member| cpu_time(member)).sum();
        if cpu != cpu_before {
            (cpu_before, busy_at) = (cpu, Instant::now());
        }
        if cpu >= cpu_limit || busy_at.elapsed() >= MAX_IDLE_TIME {
            // Children first: until their parent dies, their numbers cannot pass to strangers.
            for &member in family.iter().rev() {
                let _ = kill_process(member, Signal::KILL);
            }
            return Ok(Some(cpu));
        }
    }
    Ok(None)
}

/// A process, and then its descendants.
fn family(pid: Pid) -> Vec<Pid> {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    let children: String =
        threads.filter_map(|task| fs::read_to_string(task.path().join("children")).ok()).collect();
    let children = children.split(' ').filter_map(|child| Pid::from_raw(child.parse().ok()?));
    [pid].into_iter().chain(children.flat_map(family)).collect()
}

/// Its own time, and that of the children it has reaped: fields 14 to 17 of proc_pid_stat(5).
fn cpu_time(pid: Pid) -> Option<Duration> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let fields = stat.rsplit_once(") ")?.1.split(' ').skip(11).take(4);
    let ticks: f64 = fields.map(|field| field.parse::<f64>().ok()).sum::<Option<_>>()?;
    Some(Duration::from_secs_f64(ticks / rustix::param::clock_ticks_per_second() as f64))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str, cpu_limit: Duration) -> Timed {
        timed(Command::new("sh").args(["-c", script]), cpu_limit).unwrap()
    }

    #[test]
    fn the_limit_counts_a_childs_work_but_not_sleep() {
        let limit = Duration::from_millis(150);
        let slept = shell("sleep 0.4; echo said; exit 3", limit);
        assert_eq!((slept.code(), slept.log.as_str()), (Some(3), "said\n"));
        let killed = shell("(while :; do :; done) & wait; sleep 600", limit);
        assert!(killed.status.is_none() && killed.cpu >= limit);
    }

    #[test]
    fn a_pinned_program_sees_one_core() {
        assert_eq!(on_one_core(|| output(&mut Command::new("nproc"))).unwrap(), "1\n");
    }
}
