//! A page shared by a worker and its supervisor, which says what the worker was doing when it died.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::base::os::{AllAtomic, GUARD_BYTES, Side};
use crate::model::failure::{Buffer, Failure};

/// A hash of everything that decides what one call does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct CallKey(pub u64);

/// A hash of the names of a target and of one of its functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Callee(pub u64);

/// A call that took its worker down.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Death {
    pub key: CallKey,
    pub failure: Failure,
    pub hit_count: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub key: CallKey,
    pub callee: Callee,
    pub timeout: Duration,
}

#[repr(C)]
pub(crate) struct StatusPage {
    /// Counts entries and exits, so it is odd during a call.
    crossings: AtomicU64,
    key: AtomicU64,
    callee: AtomicU64,
    timeout_micros: AtomicU64,
    stop: AtomicU8,
    stack_room: AtomicU8,
    /// How many hits of the current call the listener has heard.
    pub hit_count: AtomicU64,
    pub fault_address: AtomicUsize,
    arenas: [[AtomicUsize; 2]; 2],
    panic_len: AtomicUsize,
    panic: [AtomicU8; 3000],
}

// SAFETY: every field is an atomic integer, or an array of them.
unsafe impl AllAtomic for StatusPage {}

impl StatusPage {
    pub(crate) fn enter(&self, call: &Call) {
        self.hit_count.store(0, Relaxed);
        self.key.store(call.key.0, Relaxed);
        self.callee.store(call.callee.0, Relaxed);
        self.timeout_micros.store(call.timeout.as_micros().try_into().unwrap_or(u64::MAX), Relaxed);
        self.cross();
    }

    pub(crate) fn leave(&self) {
        self.panic_len.store(0, Relaxed);
        self.cross();
    }

    fn cross(&self) {
        self.crossings.store(self.crossings.load(Relaxed) + 1, Release);
    }

    /// From here until the next call, a death is no call's fault.
    pub(crate) fn forget_call(&self) {
        self.key.store(0, Relaxed);
    }

    /// A number that differs for each call, if one is under way.
    pub(crate) fn running_call(&self) -> Option<u64> {
        Some(self.crossings.load(Acquire)).filter(|crossings| crossings % 2 == 1)
    }

    pub(crate) fn latest_call(&self) -> Option<Call> {
        let key = Some(self.key.load(Relaxed)).filter(|key| *key != 0)?;
        let timeout = Duration::from_micros(self.timeout_micros.load(Relaxed));
        Some(Call { key: CallKey(key), callee: Callee(self.callee.load(Relaxed)), timeout })
    }

    pub(crate) fn death(&self, key: CallKey, failure: Failure) -> Death {
        Death { key, failure, hit_count: self.hit_count.load(Relaxed) }
    }

    pub(crate) fn ask_to_stop(&self, stop: bool) {
        self.stop.store(stop.into(), Relaxed);
    }

    pub(crate) fn is_asked_to_stop(&self) -> bool {
        self.stop.load(Relaxed) != 0
    }

    /// The system counts threads' stacks as heap. A worker that they take to its ceiling aborts, and
    /// the next one on that job is given room for them.
    pub(crate) fn give_stack_room(&self, has_room: bool) {
        self.stack_room.store(has_room.into(), Relaxed);
    }

    pub(crate) fn has_stack_room(&self) -> bool {
        self.stack_room.load(Relaxed) != 0
    }

    pub(crate) fn note_arenas(&self, input: Range<usize>, output: Range<usize>) {
        for ([start, end], addresses) in self.arenas.iter().zip([input, output]) {
            start.store(addresses.start, Relaxed);
            end.store(addresses.end, Relaxed);
        }
    }

    /// The failure, if the noted fault lies in a guard.
    pub(crate) fn guard_fault(&self) -> Option<Failure> {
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
    pub(crate) fn note_panic(&self, panic: &Failure) {
        let bytes = postcard::to_stdvec(panic).unwrap_or_default();
        self.panic.iter().zip(&bytes).for_each(|(slot, byte)| slot.store(*byte, Relaxed));
        self.panic_len.store(bytes.len(), Release);
    }

    pub(crate) fn panic(&self) -> Option<Failure> {
        let bytes: Vec<u8> = self
            .panic
            .iter()
            .take(self.panic_len.load(Acquire))
            .map(|byte| byte.load(Relaxed))
            .collect();
        postcard::from_bytes(&bytes).ok()
    }
}
