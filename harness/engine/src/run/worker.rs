//! The worker process: the same program, started with a socket for standard input and the
//! breadcrumb for standard output.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::os::unix::net::UnixStream;
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{io, mem, ptr};

use rustix::process::{self, DumpableBehavior, Resource, Rlimit, Signal};
use rustix::stdio;

use super::breadcrumb::{Breadcrumb, SharedPage};
use super::heap::HeapCeiling;
use super::wire::{Message, Order, receive, send};
use super::{Executor, Isolation, Settings, panics};
use crate::target::Target;
use crate::trace;

/// Holds the supervisor's process number, so that a program which a decoder starts is no worker.
pub(super) const WORKER_VARIABLE: &str = "BITSTOMP_SUPERVISOR";
/// A worker whose heap has grown this much is replaced, which keeps a slow leak from adding up.
const MAX_GROWTH_BYTES: u64 = 256 << 20;
/// Buffers of ever new lengths touch ever more of an arena's pages, which stay until it is unmapped.
const ARENA_LIFETIME: Duration = Duration::from_secs(2);

pub(crate) fn is_worker() -> bool {
    std::env::var(WORKER_VARIABLE)
        .is_ok_and(|pid| pid == std::os::unix::process::parent_id().to_string())
}

/// Runs jobs until the supervisor hangs up.
pub(crate) fn serve(make_targets: impl FnOnce() -> Vec<Target>) -> io::Result<()> {
    let mut channel = UnixStream::from(rustix::io::fcntl_dupfd_cloexec(stdio::stdin(), 3)?);
    let crumb: &'static Breadcrumb = Box::leak(Box::new(SharedPage::map(stdio::stdout())?));
    isolate(crumb)?;
    let mut targets = make_targets();
    let settings: Settings = receive(&mut channel)?;
    settings.apply(&mut targets);
    let gauge = HeapCeiling::new();
    let used_at_start = gauge.used_bytes();
    let mut isolation = Isolation::default();
    isolation.supervision.link = Some((crumb, HeapCeiling::new()));
    let mut arenas_made = Instant::now();
    while let Ok((job, deaths)) = receive::<Order>(&mut channel) {
        isolation.supervision.start_job(deaths);
        let executor = Executor::new(&targets[job.target.0], settings.overrides, &mut isolation);
        // A failed send means that the supervisor is gone, which the next one reports.
        let reply = job.task.perform(executor, &mut |finding| {
            drop(send(&mut channel, &Message::Found(Box::new(finding))))
        });
        isolation.supervision.stand_down();
        if arenas_made.elapsed() > ARENA_LIFETIME {
            (isolation.input, isolation.output) = Default::default();
            arenas_made = Instant::now();
        }
        let is_retiring = gauge.used_bytes() > used_at_start.map(|used| used + MAX_GROWTH_BYTES);
        send(
            &mut channel,
            &Message::Done {
                reply: reply.map(Box::new).map_err(|error| error.to_string()),
                is_retiring,
            },
        )?;
    }
    Ok(())
}

fn isolate(crumb: &'static Breadcrumb) -> io::Result<()> {
    let null = File::options().read(true).write(true).open("/dev/null")?;
    stdio::dup2_stdin(&null)?;
    stdio::dup2_stdout(&null)?;
    process::set_parent_process_death_signal(Some(Signal::KILL))?;
    // Crashes are routine here, and a core dump takes far longer than a restart.
    process::setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) })?;
    process::set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
    trace::hear_as_worker(&crumb.hit_count);
    panics::capture_worker_panics(crumb);
    note_faults(crumb);
    Ok(())
}

const FAULT_SIGNALS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];
static FAULT_STATE: OnceLock<(&'static Breadcrumb, [libc::sigaction; 2])> = OnceLock::new();

fn note_faults(crumb: &'static Breadcrumb) {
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
    FAULT_STATE.get_or_init(|| (crumb, earlier_actions));
}

/// Notes the address, and steps aside. The fault then repeats under the earlier handler, which is
/// the standard library's and reports stack overflows.
extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`, whose address field is set for a real fault
    // (a positive code). Everything here is an atomic operation or an async-signal-safe call.
    unsafe {
        match FAULT_STATE.get().filter(|_| (*info).si_code > 0) {
            Some((crumb, earlier_actions)) => {
                crumb.note_fault((*info).si_addr().addr());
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
