//! Signals that this process gets, and the names of those that end others.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::{mem, ptr};

pub(crate) const ABORT_SIGNAL: i32 = libc::SIGABRT;

/// Set by the first Ctrl-C, SIGTERM or SIGHUP. A second Ctrl-C ends the process at once.
static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    let _ = signal_hook::flag::register_conditional_default(libc::SIGINT, Arc::clone(&flag));
    // `nohup` asks that a hang-up be ignored.
    let hang_up = Some(libc::SIGHUP).filter(|signal| !is_ignored(*signal));
    for signal in [libc::SIGINT, libc::SIGTERM].into_iter().chain(hang_up) {
        let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    flag
});

fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// From here on, a write past `ulimit -f` fails like any other. The signal is caught rather than
/// ignored, which the programs that this one starts would inherit.
pub(crate) fn survive_file_size_limit() {
    if !is_ignored(libc::SIGXFSZ) {
        let _ = signal_hook::flag::register(libc::SIGXFSZ, Arc::default());
    }
}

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
