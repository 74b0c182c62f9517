//! Starting, watching and ending a child process.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};

use rustix::process::{
    self, Pid, PidfdFlags, Resource, Rlimit, Signal, WaitId, WaitIdOptions, kill_process_group,
    waitid,
};

use super::warden::Ward;

/// Holds the supervisor's process number, so that a program which a decoder starts is no worker.
pub(super) const WORKER_VARIABLE: &str = "BITSTOMP_SUPERVISOR";

/// A child in a process group of its own, so that Ctrl-C reaches only its parent, and so that its
/// own children end with it.
pub(crate) struct Group {
    pub leader: Child,
    status: Option<ExitStatus>,
    ward: Option<&'static Ward>,
}

impl Group {
    pub(super) fn spawn(command: &mut Command) -> io::Result<Self> {
        Ok(Self { leader: command.process_group(0).spawn()?, status: None, ward: None })
    }

    /// Starts another program, whose whole group dies with this process.
    pub(crate) fn spawn_limited(
        command: &mut Command,
        max_data_bytes: Option<usize>,
    ) -> io::Result<Self> {
        let ward = Ward::get()?;
        let prepare = move || {
            ward.enter();
            process::set_parent_process_death_signal(Some(Signal::KILL))?;
            if let Some(bytes) = max_data_bytes.map(|bytes| bytes as u64) {
                process::setrlimit(
                    Resource::Data,
                    Rlimit { current: Some(bytes), maximum: Some(bytes) },
                )?;
            }
            Ok(())
        };
        // SAFETY: between fork and exec the closure makes three system calls, and neither allocates nor locks.
        let command = unsafe { command.env_remove(WORKER_VARIABLE).pre_exec(prepare) };
        let mut group = Self::spawn(command).inspect_err(|_| ward.release())?;
        group.ward = Some(ward);
        Ok(group)
    }

    /// Readable once the leader has exited. An old kernel has none.
    pub(crate) fn exit_notice(&self) -> Option<OwnedFd> {
        process::pidfd_open(self.pid(), PidfdFlags::empty()).ok()
    }

    pub(super) fn pid(&self) -> Pid {
        Pid::from_child(&self.leader)
    }

    /// Leaves the leader unreaped, so that its number cannot pass to another group.
    pub(crate) fn has_exited(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        !matches!(waitid(WaitId::Pid(self.pid()), options), Ok(None))
    }

    /// Kills whatever still runs, and gives the leader's status.
    pub(crate) fn end(&mut self) -> io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }
        let _ = kill_process_group(self.pid(), Signal::KILL);
        let _ = self.leader.kill();
        if let Some(ward) = self.ward.take() {
            ward.release();
        }
        Ok(*self.status.insert(self.leader.wait()?))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let _ = self.end();
    }
}

/// The signal that ended a process, if one did.
pub(crate) fn fatal_signal(status: ExitStatus) -> Option<i32> {
    status.signal()
}

/// Becomes the command, under the given name. Returns only if that fails.
#[cfg(any(feature = "libfuzzer", feature = "afl"))]
pub(crate) fn replace_process(command: &mut Command, name: &std::ffi::OsStr) -> io::Error {
    command.arg0(name).exec()
}
