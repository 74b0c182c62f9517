//! Signals that this process gets, and the names of those that end others.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

pub(crate) const ABORT_SIGNAL: i32 = libc::SIGABRT;

/// Set by the first Ctrl-C or SIGTERM. A second Ctrl-C ends the process at once.
static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    let _ = signal_hook::flag::register_conditional_default(libc::SIGINT, Arc::clone(&flag));
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    flag
});

/// From here on, an interrupt only sets a flag.
pub(crate) fn catch_interrupts() {
    LazyLock::force(&IS_INTERRUPTED);
}

pub(crate) fn was_interrupted() -> bool {
    IS_INTERRUPTED.load(Relaxed)
}

/// A user or a scheduler sends these, so a process that dies of one may have done no wrong.
pub(crate) fn is_sent_from_outside(signal: i32) -> bool {
    matches!(signal, libc::SIGKILL | libc::SIGTERM | libc::SIGINT | libc::SIGHUP)
}

pub(crate) fn signal_name(number: i32) -> String {
    signal_hook::low_level::signal_name(number)
        .map_or_else(|| format!("signal-{number}"), str::to_owned)
}
