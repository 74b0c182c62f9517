//! A process that outlives this one, to end the program that was running and its children.
//!
//! This process may die of SIGKILL, and the kernel passes that on only to a child, not to its group.
#![allow(unsafe_code)]

use std::io::{self, PipeReader, PipeWriter};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

use rustix::io::Errno;
use rustix::process::{Pid, Signal, getpid, kill_process_group, setpgid};

use super::memory::{AllAtomic, SharedPage};

/// The number of the group to end, or zero. A process runs one program at a time.
pub(super) struct Ward(AtomicI32);

// SAFETY: the only field is an atomic integer.
unsafe impl AllAtomic for Ward {}

/// The warden waits for the pipe to close, which only this process's end does.
static WARDEN: Mutex<Option<(&Ward, PipeWriter)>> = Mutex::new(None);

impl Ward {
    /// Starts the warden, the first time.
    pub(super) fn get() -> io::Result<&'static Self> {
        let mut warden = WARDEN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((ward, _)) = *warden {
            return Ok(ward);
        }
        let ward: &Self = Box::leak(Box::new(SharedPage::<Self>::create()?.0));
        let (reader, writer) = io::pipe()?;
        // SAFETY: the child only makes system calls and reads an atomic, so it needs no lock that
        // another thread held.
        match unsafe { libc::fork() } {
            ..0 => return Err(io::Error::last_os_error()),
            0 => {
                drop(writer);
                ward.watch(&reader)
            }
            // A worker is ended together with its group.
            pid => setpgid(Pid::from_raw(pid), None)?,
        }
        Ok(warden.insert((ward, writer)).0)
    }

    /// For a group's leader, before it becomes the program. Until then it holds the pipe open too,
    /// so the warden cannot miss it.
    pub(super) fn enter(&self) {
        self.0.store(getpid().as_raw_pid(), SeqCst);
    }

    /// Before the group's number can pass to another.
    pub(super) fn release(&self) {
        self.0.store(0, SeqCst);
    }

    fn watch(&self, lifeline: &PipeReader) -> ! {
        let mut signals = MaybeUninit::uninit();
        // SAFETY: the first call fills the set that the second reads.
        unsafe {
            libc::sigfillset(signals.as_mut_ptr());
            libc::sigprocmask(libc::SIG_BLOCK, signals.as_ptr(), std::ptr::null_mut());
        }
        while rustix::io::read(lifeline, &mut [0]) == Err(Errno::INTR) {}
        if let Some(group) = Pid::from_raw(self.0.load(SeqCst)) {
            let _ = kill_process_group(group, Signal::KILL);
        }
        // SAFETY: it takes no pointer, and runs none of the parent's exit handlers.
        unsafe { libc::_exit(0) }
    }
}
