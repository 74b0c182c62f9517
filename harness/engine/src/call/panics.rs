//! Turning a panic into a [`Failure`] that knows where it happened.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, Once, PoisonError};

use super::backtrace;
use super::status_page::StatusPage;
use super::trace::last_point;
use crate::base::text::clipped;
use crate::model::failure::Failure;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    static OWN_PANIC: Cell<Option<Failure>> = const { Cell::new(None) };
}
/// The first panic on a thread that a decoder started. Joining that thread causes a second one.
static THREAD_PANIC: Mutex<Option<Failure>> = Mutex::new(None);
static CATCHERS: AtomicUsize = AtomicUsize::new(0);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PanicOutput {
    Silent,
    /// The usual message and backtrace, for someone debugging.
    Shown,
}

fn describe(info: &PanicHookInfo) -> Failure {
    let file = info.location().map_or("", panic::Location::file);
    backtrace::note_panic(file);
    Failure::Panic {
        file: clipped(file),
        line: info.location().map_or(0, panic::Location::line),
        message: clipped(info.payload_as_str().unwrap_or("(no message)")),
        last_point: last_point().map(clipped),
        backtrace: Vec::new(),
    }
}

/// For a process that runs other things too: only panics inside [`catch`] are affected.
pub(crate) fn capture_panics(output: PanicOutput) {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let usual_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if IS_CATCHING.get() {
                OWN_PANIC.set(Some(describe(info)));
            }
            if !IS_CATCHING.get() || output == PanicOutput::Shown {
                usual_hook(info);
            }
        }));
    });
}

/// For a worker, where every thread belongs to the call under way.
pub(super) fn capture_worker_panics(status_page: &'static StatusPage) {
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let panic = describe(info);
        if panic.is_lack_of_stack() && !status_page.has_stack_room() {
            status_page.note_panic(&panic);
            std::process::abort();
        } else if CATCHERS.load(Relaxed) == 0 {
            return usual_hook(info);
        }
        let mut first = THREAD_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
        if first.is_none() {
            status_page.note_panic(first.insert(panic));
        }
    }));
}

pub(crate) fn catch<T>(call: impl FnOnce() -> T) -> Result<T, Failure> {
    IS_CATCHING.set(true);
    CATCHERS.fetch_add(1, Relaxed);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    CATCHERS.fetch_sub(1, Relaxed);
    IS_CATCHING.set(false);
    let noted =
        THREAD_PANIC.lock().unwrap_or_else(PoisonError::into_inner).take().or(OWN_PANIC.take());
    // The user's code may have replaced the hook.
    let unplaced = || Failure::panic("unknown", 0, "");
    result.map_err(|_| noted.unwrap_or_else(unplaced))
}
