//! Noting the address of a memory fault before the process dies of it.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{mem, ptr};

const FAULT_SIGNALS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];

static FAULT_STATE: OnceLock<(&'static AtomicUsize, [libc::sigaction; 2])> = OnceLock::new();

pub(crate) fn note_faults(address: &'static AtomicUsize) {
    // SAFETY: all zeroes is a valid `sigaction`, and the pointers are to live locals. The handler
    // has the three-argument form that `SA_SIGINFO` calls for.
    let earlier_actions = FAULT_SIGNALS.map(|signal| unsafe {
        let (mut action, mut earlier): (libc::sigaction, libc::sigaction) =
            (mem::zeroed(), mem::zeroed());
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(signal, &action, &mut earlier);
        earlier
    });
    FAULT_STATE.get_or_init(|| (address, earlier_actions));
}

/// Notes the address, and steps aside. The fault then repeats under the earlier handler, which is
/// the standard library's and reports stack overflows.
extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`, whose address field is set for a real fault
    // (a positive code). Everything here is an atomic operation or an async-signal-safe call.
    unsafe {
        match FAULT_STATE.get().filter(|_| (*info).si_code > 0) {
            Some((address, earlier_actions)) => {
                address.store((*info).si_addr().addr(), Relaxed);
                libc::sigaction(
                    signal,
                    &earlier_actions[usize::from(signal == FAULT_SIGNALS[1])],
                    ptr::null_mut(),
                );
            }
            None => {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
        }
    }
}
