//! Every system call that the standard library does not make portable.

mod clock;
mod faults;
mod files;
#[cfg(feature = "libfuzzer")]
mod layout;
mod limits;
mod memory;
mod poll;
mod process;
mod signals;
mod usage;
mod warden;
mod worker;

#[cfg(feature = "libfuzzer")]
pub(crate) use layout::fix_addresses;
#[cfg(any(feature = "libfuzzer", feature = "afl"))]
pub(crate) use process::replace_process;

pub(crate) use clock::ProcessClock;
pub(crate) use faults::note_faults;
pub(crate) use files::{divert_stdout, is_executable, is_link_loop, is_same_file};
pub(crate) use limits::DataLimit;
pub(crate) use memory::{
    AllAtomic, GUARD_BYTES, Guarded, MIN_MAPPING_BYTES, Mapping, SharedPage, Side,
};
pub(crate) use poll::{Awaited, TICK, Wakeup, await_any, set_nonblocking};
pub(crate) use process::{Group, fatal_signal};
pub(crate) use signals::{
    ABORT_SIGNAL, catch_interrupts, is_sent_from_outside, signal_name, survive_file_size_limit,
    was_interrupted,
};
pub(crate) use usage::{MemoryKills, malloc_bytes};
pub(crate) use worker::{Channel, become_worker, is_worker, spawn_worker};
