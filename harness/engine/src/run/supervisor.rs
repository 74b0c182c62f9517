//! Getting one job done by a worker process, however often the worker dies.

use std::collections::HashSet;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{ChildStderr, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rustix::event::{EventfdFlags, PollFd, PollFlags, eventfd};

use super::breadcrumb::{Call, CallKey, Callee, Death, SharedPage};
use super::process::{FairClock, Group, LastWords, await_any};
use super::wire::{Message, receive, send};
use super::worker::WORKER_VARIABLE;
use super::{Failure, Settings};
use crate::error::{Error, Result};
use crate::job::{Job, Reply};
use crate::text::clipped;
use crate::triage::Finding;

/// Once a function is known to hang, later calls of it get this fraction of their time.
pub(super) const SHORT_FUSE_DIVISOR: u32 = 10;
/// How long a worker that was asked to stop may take to finish its case.
const STOP_GRACE: Duration = Duration::from_millis(500);
/// Far above what a job's own toll allows, so reached only when crashes do not repeat.
const MAX_ATTEMPTS: usize = 500;

pub(super) struct Shared {
    is_stopping: AtomicBool,
    /// Readable while stopping, so that no supervisor waits for its next tick.
    bell: OwnedFd,
    /// Stop without waiting for results.
    pub is_abandoned: AtomicBool,
    confirmed_hangs: Mutex<HashSet<Callee>>,
}

impl Shared {
    pub(super) fn new() -> io::Result<Self> {
        let bell = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        let (is_stopping, is_abandoned, confirmed_hangs) = Default::default();
        Ok(Self { is_stopping, bell, is_abandoned, confirmed_hangs })
    }

    pub(super) fn stop(&self) {
        if !self.is_stopping.swap(true, SeqCst) {
            let _ = rustix::io::write(&self.bell, &1u64.to_ne_bytes());
        }
    }

    pub(super) fn resume(&self) {
        let _ = rustix::io::read(&self.bell, &mut [0; 8]);
        self.is_stopping.store(false, SeqCst);
    }

    fn confirmed_hangs(&self) -> std::sync::MutexGuard<'_, HashSet<Callee>> {
        self.confirmed_hangs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Supervisor {
    settings: Settings,
    shared: Arc<Shared>,
    worker: Option<Worker>,
}

enum Ending {
    Done {
        reply: Result<Box<Reply>, String>,
        is_retiring: bool,
    },
    /// Unless it is confirmed, the machine may have stalled, so the call gets a second chance.
    Hung {
        call: Call,
        is_confirmed: bool,
    },
    Died,
    Abandoned,
}

impl Supervisor {
    pub(super) fn new(settings: Settings, shared: Arc<Shared>) -> Self {
        // A failure here repeats, and is reported, at the first job.
        Self { worker: Worker::spawn(&settings).ok(), settings, shared }
    }

    /// Gives no reply if the job had to be cut off.
    pub(super) fn perform(
        &mut self,
        job: &Job,
        on_found: &mut dyn FnMut(Finding),
    ) -> Result<Option<Reply>> {
        let broken = |error: io::Error| Error::Worker(error.to_string());
        let mut deaths: Vec<Death> = Vec::new();
        let mut suspects: HashSet<Option<CallKey>> = HashSet::new();
        for _ in 0..MAX_ATTEMPTS {
            if self.shared.is_abandoned.load(SeqCst) {
                return Ok(None);
            }
            let mut worker = self
                .worker
                .take()
                .map_or_else(|| Worker::spawn(&self.settings), Ok)
                .map_err(broken)?;
            match worker.run(job, &deaths, &self.shared, on_found).map_err(broken)? {
                Ending::Abandoned => return Ok(None),
                Ending::Done { reply, is_retiring } => {
                    self.worker = (!is_retiring).then_some(worker);
                    return reply.map(|reply| Some(*reply)).map_err(Error::Usage);
                }
                Ending::Hung { call, is_confirmed } => {
                    if is_confirmed || !suspects.insert(Some(call.key)) {
                        self.shared.confirmed_hangs().insert(call.callee);
                        let failure = Failure::Hang { timeout: call.timeout };
                        deaths.push(worker.crumb.death(call.key, failure));
                    }
                }
                Ending::Died => {
                    let status = worker.group.end().map_err(broken)?;
                    let key = worker.crumb.latest_call().map(|call| call.key);
                    // Somebody else may have sent these, so the same call must draw them twice.
                    let may_be_innocent = matches!(
                        status.signal(),
                        Some(libc::SIGKILL | libc::SIGTERM | libc::SIGINT | libc::SIGHUP)
                    );
                    if may_be_innocent && (suspects.insert(key) || key.is_none()) {
                        continue;
                    }
                    // A crash just after a call is that call's doing too: it has corrupted memory.
                    let is_calls_fault =
                        worker.crumb.running_call().is_some() || status.signal().is_some();
                    let failure = worker.autopsy(status);
                    match key.filter(|_| is_calls_fault) {
                        Some(key) => deaths.push(worker.crumb.death(key, failure)),
                        None => {
                            return Err(Error::Worker(format!(
                                "outside any encoder or decoder, it {failure}. {}",
                                worker.last_words.text()
                            )));
                        }
                    }
                }
            }
        }
        Err(Error::Worker(format!(
            "it died {MAX_ATTEMPTS} times on one job, each time at another call"
        )))
    }
}

struct Worker {
    group: Group,
    channel: UnixStream,
    stderr: ChildStderr,
    last_words: LastWords,
    crumb: SharedPage,
}

impl Worker {
    fn spawn(settings: &Settings) -> io::Result<Self> {
        let (mut channel, workers_end) = UnixStream::pair()?;
        let page = SharedPage::create_file()?;
        let crumb = SharedPage::map(&page)?;
        // Unlike the program's path, this names the same code even after a rebuild.
        let mut command = Command::new("/proc/self/exe");
        command.env(WORKER_VARIABLE, std::process::id().to_string()).env("RUST_BACKTRACE", "0");
        let mut group = Group::spawn(
            command.stdin(OwnedFd::from(workers_end)).stdout(page).stderr(Stdio::piped()),
        )?;
        let stderr = group.leader.stderr.take().ok_or(io::ErrorKind::BrokenPipe)?;
        rustix::io::ioctl_fionbio(&stderr, true)?;
        send(&mut channel, settings)?;
        Ok(Self { group, channel, stderr, last_words: LastWords::default(), crumb })
    }

    fn run(
        &mut self,
        job: &Job,
        deaths: &[Death],
        shared: &Shared,
        on_found: &mut dyn FnMut(Finding),
    ) -> io::Result<Ending> {
        self.last_words = LastWords::default();
        self.crumb.ask_to_stop(shared.is_stopping.load(SeqCst));
        if send(&mut self.channel, &(job, deaths)).is_err() {
            return Ok(Ending::Died);
        }
        let (mut watchdog, mut stop_asked, mut is_stderr_open) = (Watchdog::default(), None, true);
        loop {
            let bell_flags = if stop_asked.is_none() { PollFlags::IN } else { PollFlags::empty() };
            let mut ready = [
                PollFd::new(&shared.bell, bell_flags),
                PollFd::new(&self.channel, PollFlags::IN),
                PollFd::new(&self.stderr, PollFlags::IN),
            ];
            await_any(&mut ready[..2 + usize::from(is_stderr_open)])?;
            let [_, has_message, has_printed] =
                ready.map(|descriptor| !descriptor.revents().is_empty());
            if has_printed {
                is_stderr_open = self.last_words.read_from(&mut self.stderr);
            }
            if has_message {
                match receive(&mut self.channel) {
                    Ok(Message::Found(finding)) => on_found(*finding),
                    Ok(Message::Done { reply, is_retiring }) => {
                        return Ok(Ending::Done { reply, is_retiring });
                    }
                    Err(_) => return Ok(Ending::Died),
                }
            } else if self.group.has_exited() {
                return Ok(Ending::Died);
            } else if let Some(ending) = watchdog.check(self, shared) {
                return Ok(ending);
            }
            if shared.is_stopping.load(SeqCst) {
                self.crumb.ask_to_stop(true);
                if stop_asked.get_or_insert_with(Instant::now).elapsed() > STOP_GRACE
                    || shared.is_abandoned.load(SeqCst)
                {
                    return Ok(Ending::Abandoned);
                }
            }
        }
    }

    fn autopsy(&mut self, status: ExitStatus) -> Failure {
        self.last_words.read_from(&mut self.stderr);
        let words = self.last_words.text();
        let refused_bytes = words
            .rsplit_once("memory allocation of ")
            .and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
        match (status.signal(), refused_bytes) {
            (None, _) => Failure::Exit { status: status.code().unwrap_or_default() },
            _ if words.contains("has overflowed its stack") => Failure::StackOverflow,
            (Some(libc::SIGABRT), Some(wanted_bytes)) => Failure::Heap { wanted_bytes },
            (Some(libc::SIGABRT), None) => {
                let last_words = clipped(words.lines().next_back().unwrap_or_default());
                self.crumb.panic().unwrap_or(Failure::Abort { last_words })
            }
            (Some(number), _) => self.crumb.guard_fault().unwrap_or(Failure::Signal { number }),
        }
    }
}

/// Times a call from the tick at which it is first seen.
#[derive(Default)]
struct Watchdog {
    seen: Option<u64>,
    clock: Option<FairClock>,
}

impl Watchdog {
    fn check(&mut self, worker: &Worker, shared: &Shared) -> Option<Ending> {
        let running = worker.crumb.running_call();
        if running.is_none() || running != self.seen {
            *self = Self { seen: running, clock: None };
            return None;
        }
        let call = worker.crumb.latest_call()?;
        let is_confirmed = shared.confirmed_hangs().contains(&call.callee);
        let fuse = if is_confirmed { call.timeout / SHORT_FUSE_DIVISOR } else { call.timeout };
        let clock = self.clock.get_or_insert_with(|| FairClock::start(worker.group.pid()));
        (clock.has_passed(fuse) && worker.crumb.running_call() == running)
            .then(|| Ending::Hung { call, is_confirmed: is_confirmed || clock.was_busy_for(fuse) })
    }
}
