//! Getting one job done by a worker process, however often the worker dies.

use std::collections::HashSet;
use std::io;

use std::process::{ChildStderr, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use super::watchdog::{Hurried, Overrun, Watchdog};
use super::wire::{Message, Settings, receive, send};
use crate::base::error::{Error, Result};
use crate::base::os;
use crate::base::os::{ABORT_SIGNAL, Awaited, Channel, Group, MemoryKills, SharedPage, Wakeup};
use crate::base::text::clipped;
use crate::call::{CallKey, Death, StatusPage, StderrTail};
use crate::campaign::job::{Job, Reply};
use crate::model::failure::Failure;
use crate::model::finding::Finding;

/// How long a worker that was asked to stop may take to finish its case.
const STOP_GRACE: Duration = Duration::from_millis(500);
/// How long a sanitizer may take to look up names for its report, which is no time of the call's.
const REPORT_GRACE: Duration = Duration::from_secs(60);
/// Far above what a job's own limit on restarts allows, so reached only when crashes do not repeat.
const MAX_ATTEMPTS: usize = 500;

pub(super) struct Shared {
    is_stopping: AtomicBool,
    /// Set while stopping, so that no supervisor waits for its next tick.
    wakeup: Wakeup,
    /// Stop without waiting for results.
    pub is_abandoned: AtomicBool,
}

impl Shared {
    pub(super) fn new() -> io::Result<Self> {
        Ok(Self { is_stopping: false.into(), wakeup: Wakeup::new()?, is_abandoned: false.into() })
    }

    pub(super) fn stop(&self) {
        if !self.is_stopping.swap(true, SeqCst) {
            self.wakeup.set();
        }
    }

    pub(super) fn resume(&self) {
        self.wakeup.clear();
        self.is_stopping.store(false, SeqCst);
    }
}

pub(super) struct Supervisor {
    settings: Settings,
    shared: Arc<Shared>,
    worker: Option<Worker>,
    /// The size of the latest job.
    pub job_bytes: usize,
}

enum JobEnd {
    Done { reply: Result<Box<Reply>, String>, is_retiring: bool },
    Hung(Overrun),
    Died,
    Abandoned,
}

impl Supervisor {
    pub(super) fn new(settings: Settings, shared: Arc<Shared>) -> Self {
        // A failure here repeats, and is reported, at the first job.
        Self { worker: Worker::spawn(&settings).ok(), settings, shared, job_bytes: 0 }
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
        let mut hurried = Hurried::for_task(&job.task);
        let (mut memory_kills, mut has_stack_room) = (None, false);
        // What one case leaves in a static must not decide the replay of another.
        self.worker.take_if(|worker| worker.job_bytes > 0 && job.task.needs_fresh_process());
        for _ in 0..MAX_ATTEMPTS {
            if self.shared.is_abandoned.load(SeqCst) {
                return Ok(None);
            }
            let mut worker = self
                .worker
                .take()
                .map_or_else(|| Worker::spawn(&self.settings), Ok)
                .map_err(broken)?;
            worker.status_page.give_stack_room(has_stack_room);
            let end = worker.run(job, &deaths, &hurried, &self.shared, on_found);
            self.job_bytes = worker.job_bytes;
            match end.map_err(broken)? {
                JobEnd::Abandoned => return Ok(None),
                JobEnd::Done { reply, is_retiring } => {
                    self.worker = (!is_retiring).then_some(worker);
                    return reply.map(|reply| Some(*reply)).map_err(Error::Usage);
                }
                JobEnd::Hung(Overrun { call, failure, is_doubtful }) => {
                    if !is_doubtful || !suspects.insert(Some(call.key)) {
                        hurried.note_hang(call.callee);
                        deaths.push(worker.status_page.death(call.key, failure));
                    }
                }
                JobEnd::Died => {
                    let status = worker.group.end().map_err(broken)?;
                    let panic = worker.status_page.panic();
                    if !has_stack_room && panic.is_some_and(|panic| panic.is_lack_of_stack()) {
                        has_stack_room = true;
                        continue;
                    }
                    let key = worker.status_page.latest_call().map(|call| call.key);
                    // Somebody else may have sent these, so the same call must draw them twice.
                    let may_be_innocent =
                        os::fatal_signal(status).is_some_and(os::is_sent_from_outside);
                    if may_be_innocent && (suspects.insert(key) || key.is_none()) {
                        memory_kills = Some(MemoryKills::so_far());
                        continue;
                    }
                    // A crash just after a call is that call's doing too: it has corrupted memory.
                    let is_calls_fault = worker.status_page.running_call().is_some()
                        || os::fatal_signal(status).is_some();
                    let failure = worker.diagnose(status, memory_kills);
                    match key.filter(|_| is_calls_fault) {
                        Some(key) => deaths.push(worker.status_page.death(key, failure)),
                        None => {
                            return Err(Error::Worker(format!(
                                "outside any encoder or decoder, it {failure}. {}",
                                worker.stderr_tail.text()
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
    channel: Channel,
    stderr: ChildStderr,
    stderr_tail: StderrTail,
    status_page: SharedPage<StatusPage>,
    /// The size of its latest job, or 0 before the first.
    job_bytes: usize,
}

impl Worker {
    fn spawn(settings: &Settings) -> io::Result<Self> {
        let (mut group, mut channel, status_page) = os::spawn_worker()?;
        let stderr = group.leader.stderr.take().ok_or(io::ErrorKind::BrokenPipe)?;
        os::set_nonblocking(&stderr)?;
        send(&mut channel, settings)?;
        let stderr_tail = StderrTail::default();
        Ok(Self { group, channel, stderr, stderr_tail, status_page, job_bytes: 0 })
    }

    fn run(
        &mut self,
        job: &Job,
        deaths: &[Death],
        hurried: &Hurried,
        shared: &Shared,
        on_found: &mut dyn FnMut(Finding),
    ) -> io::Result<JobEnd> {
        self.stderr_tail = StderrTail::default();
        self.status_page.ask_to_stop(shared.is_stopping.load(SeqCst));
        let Ok(job_bytes) = send(&mut self.channel, &(job, deaths)) else {
            return Ok(JobEnd::Died);
        };
        self.job_bytes = job_bytes;
        let mut report_began = None;
        let (mut watchdog, mut stop_asked, mut is_stderr_open) = (Watchdog::default(), None, true);
        loop {
            let [_, has_message, has_printed] = os::await_any([
                stop_asked.is_none().then(|| shared.wakeup.awaited()),
                Some(Awaited::readable(&self.channel)),
                is_stderr_open.then(|| Awaited::readable(&self.stderr)),
            ])?;
            if has_printed {
                is_stderr_open = self.stderr_tail.read_from(&mut self.stderr);
            }
            let is_reporting = self.stderr_tail.has_sanitizer_report()
                && report_began.get_or_insert_with(Instant::now).elapsed() < REPORT_GRACE;
            if has_message {
                match receive(&mut self.channel) {
                    Ok(Message::Found(finding)) => on_found(*finding),
                    Ok(Message::Done { reply, is_retiring }) => {
                        return Ok(JobEnd::Done { reply, is_retiring });
                    }
                    Err(_) => return Ok(JobEnd::Died),
                }
            } else if self.group.has_exited() {
                return Ok(JobEnd::Died);
            } else if !is_reporting
                && let Some(overrun) = watchdog.check(&self.group, &self.status_page, hurried)
            {
                let failure = self.stderr_tail.sanitizer_failure(None).unwrap_or(overrun.failure);
                return Ok(JobEnd::Hung(Overrun { failure, ..overrun }));
            }
            if shared.is_stopping.load(SeqCst) {
                self.status_page.ask_to_stop(true);
                let is_late = stop_asked.get_or_insert_with(Instant::now).elapsed() > STOP_GRACE;
                if (is_late && !is_reporting) || shared.is_abandoned.load(SeqCst) {
                    return Ok(JobEnd::Abandoned);
                }
            }
        }
    }

    /// `memory_kills` was counted before this worker started.
    fn diagnose(&mut self, status: ExitStatus, memory_kills: Option<MemoryKills>) -> Failure {
        self.stderr_tail.read_from(&mut self.stderr);
        if let Some(failure) = self.stderr_tail.sanitizer_failure(status.code()) {
            return self.status_page.guard_fault().unwrap_or(failure);
        }
        let words = self.stderr_tail.text();
        let refused_bytes = words
            .rsplit_once("memory allocation of ")
            .and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
        match (os::fatal_signal(status), refused_bytes) {
            (None, _) => Failure::Exit { status: status.code().unwrap_or_default() },
            _ if words.contains("has overflowed its stack") => Failure::StackOverflow,
            (Some(ABORT_SIGNAL), Some(wanted_bytes)) => Failure::Heap { wanted_bytes },
            (Some(ABORT_SIGNAL), None) => {
                let stderr_tail = clipped(words.lines().next_back().unwrap_or_default());
                self.status_page.panic().unwrap_or(Failure::Abort { stderr_tail })
            }
            (Some(number), _) if memory_kills.is_some_and(|kills| kills.explain(number)) => {
                Failure::OutOfMemory
            }
            (Some(number), _) => {
                self.status_page.guard_fault().unwrap_or(Failure::Signal { number })
            }
        }
    }
}
