//! Waiting for several pipes and sockets at once.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use rustix::event::{EventfdFlags, PollFd, PollFlags, Timespec, eventfd, poll};

pub(crate) const TICK: Duration = Duration::from_millis(10);

pub(crate) struct Awaited<'a>(BorrowedFd<'a>, PollFlags);

impl<'a> Awaited<'a> {
    pub(crate) fn readable(source: &'a impl AsFd) -> Self {
        Self(source.as_fd(), PollFlags::IN)
    }

    pub(crate) fn writable(sink: &'a impl AsFd) -> Self {
        Self(sink.as_fd(), PollFlags::OUT)
    }
}

/// Says which are ready, once one is or a [`TICK`] has passed.
pub(crate) fn await_any<const N: usize>(awaited: [Option<Awaited>; N]) -> io::Result<[bool; N]> {
    let polled = awaited.iter().flatten().map(|it| PollFd::from_borrowed_fd(it.0, it.1));
    let mut polled: Vec<PollFd> = polled.collect();
    match poll(&mut polled, Some(&Timespec { tv_sec: 0, tv_nsec: TICK.subsec_nanos().into() })) {
        Ok(_) | Err(rustix::io::Errno::INTR) => {}
        Err(error) => return Err(error.into()),
    }
    let mut are_ready = polled.iter().map(|it| !it.revents().is_empty());
    Ok(std::array::from_fn(|index| awaited[index].is_some() && are_ready.next() == Some(true)))
}

pub(crate) fn set_nonblocking(pipe: &impl AsFd) -> io::Result<()> {
    Ok(rustix::io::ioctl_fionbio(pipe, true)?)
}

/// Ends the waits of other threads, for as long as it is set.
pub(crate) struct Wakeup(OwnedFd);

impl Wakeup {
    pub(crate) fn new() -> io::Result<Self> {
        Ok(Self(eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?))
    }

    pub(crate) fn set(&self) {
        let _ = rustix::io::write(&self.0, &1u64.to_ne_bytes());
    }

    pub(crate) fn clear(&self) {
        let _ = rustix::io::read(&self.0, &mut [0; 8]);
    }

    pub(crate) fn awaited(&self) -> Awaited<'_> {
        Awaited::readable(&self.0)
    }
}
