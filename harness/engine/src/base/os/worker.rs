//! Starting this program again as a worker, with a socket for its standard input and a shared page
//! for its standard output.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use rustix::process::{self, DumpableBehavior, Resource, Rlimit, Signal};
use rustix::stdio;

use super::memory::{AllAtomic, SharedPage};
use super::process::{Group, WORKER_VARIABLE};

pub(crate) type Channel = UnixStream;

/// The worker's standard error is a pipe.
pub(crate) fn spawn_worker<T: AllAtomic>() -> io::Result<(Group, Channel, SharedPage<T>)> {
    let (channel, workers_end) = UnixStream::pair()?;
    let (page, page_file) = SharedPage::create()?;
    // Unlike the program's path, this names the same code even after a rebuild.
    let mut command = Command::new("/proc/self/exe");
    command.env(WORKER_VARIABLE, std::process::id().to_string()).env("RUST_BACKTRACE", "0");
    command.stdin(OwnedFd::from(workers_end)).stdout(page_file).stderr(Stdio::piped());
    Ok((Group::spawn(&mut command)?, channel, page))
}

pub(crate) fn is_worker() -> bool {
    std::env::var(WORKER_VARIABLE)
        .is_ok_and(|pid| pid == std::os::unix::process::parent_id().to_string())
}

/// Takes the worker's ends, out of reach of whatever a decoder reads or prints.
pub(crate) fn become_worker<T: AllAtomic>() -> io::Result<(Channel, SharedPage<T>)> {
    let channel = UnixStream::from(rustix::io::fcntl_dupfd_cloexec(stdio::stdin(), 3)?);
    let page = SharedPage::map(stdio::stdout())?;
    let null = File::options().read(true).write(true).open("/dev/null")?;
    stdio::dup2_stdin(&null)?;
    stdio::dup2_stdout(&null)?;
    process::set_parent_process_death_signal(Some(Signal::KILL))?;
    // Crashes are routine here, and a core dump takes far longer than a restart.
    process::setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) })?;
    // Before Linux 6.4, rustix reads this once from /proc/self/auxv, which the next line gives to root.
    rustix::param::page_size();
    process::set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
    Ok((channel, page))
}
