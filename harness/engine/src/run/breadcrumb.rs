//! A page shared by a worker and its supervisor, which says what the worker was doing when it died.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::os::fd::AsFd;
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize};
use std::time::Duration;

use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};
use serde::{Deserialize, Serialize};

use super::failure::Buffer;
use super::guard::GUARD_BYTES;
use super::{Failure, Side};

/// A hash of everything that decides what one call does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct CallKey(pub u64);

/// A hash of the names of a target and of one of its functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Callee(pub u64);

/// A call that took its worker down.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Death {
    pub key: CallKey,
    pub failure: Failure,
    pub hit_count: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub key: CallKey,
    pub callee: Callee,
    pub timeout: Duration,
}

/// Only atomics, for which every bit pattern is valid.
#[repr(C)]
pub(super) struct Breadcrumb {
    /// Counts entries and exits, so it is odd during a call.
    crossings: AtomicU64,
    key: AtomicU64,
    callee: AtomicU64,
    timeout_micros: AtomicU64,
    stop: AtomicU8,
    /// How many hits of the current call the listener has heard.
    pub hit_count: AtomicU64,
    fault_address: AtomicUsize,
    arenas: [[AtomicUsize; 2]; 2],
    panic_len: AtomicUsize,
    panic: [AtomicU8; 3000],
}

impl Breadcrumb {
    pub(super) fn enter(&self, call: &Call) {
        self.hit_count.store(0, Relaxed);
        self.key.store(call.key.0, Relaxed);
        self.callee.store(call.callee.0, Relaxed);
        self.timeout_micros.store(call.timeout.as_micros().try_into().unwrap_or(u64::MAX), Relaxed);
        self.cross();
    }

    pub(super) fn leave(&self) {
        self.panic_len.store(0, Relaxed);
        self.cross();
    }

    fn cross(&self) {
        self.crossings.store(self.crossings.load(Relaxed) + 1, Release);
    }

    /// From here until the next call, a death is no call's fault.
    pub(super) fn forget_call(&self) {
        self.key.store(0, Relaxed);
    }

    /// A number that differs for each call, if one is under way.
    pub(super) fn running_call(&self) -> Option<u64> {
        Some(self.crossings.load(Acquire)).filter(|crossings| crossings % 2 == 1)
    }

    pub(super) fn latest_call(&self) -> Option<Call> {
        let key = Some(self.key.load(Relaxed)).filter(|key| *key != 0)?;
        let timeout = Duration::from_micros(self.timeout_micros.load(Relaxed));
        Some(Call { key: CallKey(key), callee: Callee(self.callee.load(Relaxed)), timeout })
    }

    pub(super) fn death(&self, key: CallKey, failure: Failure) -> Death {
        Death { key, failure, hit_count: self.hit_count.load(Relaxed) }
    }

    pub(super) fn ask_to_stop(&self, stop: bool) {
        self.stop.store(stop.into(), Relaxed);
    }

    pub(super) fn is_asked_to_stop(&self) -> bool {
        self.stop.load(Relaxed) != 0
    }

    pub(super) fn note_arenas(&self, input: Range<usize>, output: Range<usize>) {
        for ([start, end], addresses) in self.arenas.iter().zip([input, output]) {
            start.store(addresses.start, Relaxed);
            end.store(addresses.end, Relaxed);
        }
    }

    /// Safe to call from a signal handler.
    pub(super) fn note_fault(&self, address: usize) {
        self.fault_address.store(address, Relaxed);
    }

    /// The failure, if the noted fault lies in a guard.
    pub(super) fn guard_fault(&self) -> Option<Failure> {
        let address = Some(self.fault_address.load(Relaxed)).filter(|address| *address != 0)?;
        self.arenas.iter().zip([Buffer::Input, Buffer::Output]).find_map(
            |([start, end], buffer)| {
                let (start, end) = (start.load(Relaxed), end.load(Relaxed));
                let (side, distance) = match address.checked_sub(end) {
                    Some(past) => (Side::End, past.saturating_add(1)),
                    None => (Side::Start, start.checked_sub(address)?),
                };
                (end != 0 && distance <= GUARD_BYTES).then_some(Failure::OutOfBounds {
                    buffer,
                    side,
                    distance_bytes: Some(distance),
                })
            },
        )
    }

    /// For a panic that does not unwind.
    pub(super) fn note_panic(&self, panic: &Failure) {
        let bytes = postcard::to_stdvec(panic).unwrap_or_default();
        self.panic.iter().zip(&bytes).for_each(|(slot, byte)| slot.store(*byte, Relaxed));
        self.panic_len.store(bytes.len(), Release);
    }

    pub(super) fn panic(&self) -> Option<Failure> {
        let bytes: Vec<u8> = self
            .panic
            .iter()
            .take(self.panic_len.load(Acquire))
            .map(|byte| byte.load(Relaxed))
            .collect();
        postcard::from_bytes(&bytes).ok()
    }
}

pub(super) struct SharedPage(NonNull<Breadcrumb>);

impl SharedPage {
    /// A file in memory to map from both processes.
    pub(super) fn create_file() -> io::Result<File> {
        let file =
            File::from(rustix::fs::memfd_create("bitstomp", rustix::fs::MemfdFlags::CLOEXEC)?);
        file.set_len(size_of::<Breadcrumb>() as u64)?;
        Ok(file)
    }

    pub(super) fn map(file: impl AsFd) -> io::Result<Self> {
        if rustix::fs::fstat(&file)?.st_size as u64 != size_of::<Breadcrumb>() as u64 {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let access = ProtFlags::READ | ProtFlags::WRITE;
        // SAFETY: the kernel picks the address, so no existing memory is affected.
        let page = unsafe {
            mmap(null_mut(), size_of::<Breadcrumb>(), access, MapFlags::SHARED, file, 0)?
        };
        NonNull::new(page.cast()).map(Self).ok_or(io::ErrorKind::OutOfMemory.into())
    }
}

impl Deref for SharedPage {
    type Target = Breadcrumb;

    fn deref(&self) -> &Breadcrumb {
        // SAFETY: the mapping is page-aligned, as long as the type and live until `drop`. The type
        // holds only atomics, so the other process may write any bytes at any time.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for SharedPage {
    fn drop(&mut self) {
        // SAFETY: this is the range that `map` mapped, and no borrow of it outlives `self`.
        let _ = unsafe { munmap(self.0.as_ptr().cast(), size_of::<Breadcrumb>()) };
    }
}
