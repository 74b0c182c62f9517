//! Several supervised workers behind one queue.

mod past;
mod supervisor;
mod watchdog;
mod wire;
mod worker;

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::job::{Job, Reply};
use crate::base::error::{Error, Result};
use crate::base::os;
use crate::base::os::TICK;
use crate::model::finding::Finding;
use crate::model::target::TargetId;
use past::Past;
use supervisor::{Shared, Supervisor};
pub(crate) use wire::{Role, Settings};
pub(crate) use worker::serve;

/// Tells one submitted job from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct JobId(u64);

pub(crate) enum Update {
    /// May repeat, when the job restarts.
    Found(JobId, Finding),
    /// There is no reply if the job was cut off by [`WorkerPool::stop`].
    Done { job_id: JobId, reply: Result<Option<Reply>>, elapsed: Duration },
}

/// By target and signature, the jobs that led to its first occurrence, ending with its own.
type Pasts = HashMap<(TargetId, String), Vec<Arc<Job>>>;

pub(crate) struct WorkerPool {
    jobs: Option<Sender<(JobId, Job)>>,
    update: Receiver<Update>,
    threads: Vec<JoinHandle<()>>,
    shared: Arc<Shared>,
    settings: Settings,
    pasts: Arc<Mutex<Pasts>>,
    submitted_count: u64,
    pending_count: usize,
}

impl WorkerPool {
    pub(crate) fn new(size: NonZeroUsize, settings: &Settings) -> Result<Self> {
        os::catch_interrupts();
        let broken = |error: std::io::Error| Error::Worker(error.to_string());
        let (jobs, queue) = mpsc::channel();
        let (reporter, update) = mpsc::channel();
        let (queue, shared) =
            (Arc::new(Mutex::new(queue)), Arc::new(Shared::new().map_err(broken)?));
        let pasts = Arc::default();
        let spawn = |_| {
            let pasts = Arc::clone(&pasts);
            let (queue, reporter, settings, shared) =
                (Arc::clone(&queue), reporter.clone(), settings.clone(), Arc::clone(&shared));
            thread::Builder::new()
                .spawn(move || work(Supervisor::new(settings, shared), &queue, &reporter, &pasts))
        };
        let threads = (0..size.get()).map(spawn).collect::<Result<_, _>>().map_err(broken)?;
        let settings = settings.clone();
        Ok(Self {
            jobs: Some(jobs),
            update,
            threads,
            shared,
            settings,
            pasts,
            submitted_count: 0,
            pending_count: 0,
        })
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        os::was_interrupted()
    }

    /// One job waits in the queue, so that a worker need not wait for the planner.
    pub(crate) fn has_room(&self) -> bool {
        self.pending_count <= self.threads.len()
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.pending_count == 0
    }

    pub(crate) fn submit(&mut self, job: Job) -> JobId {
        let job_id = JobId(self.submitted_count);
        self.submitted_count += 1;
        self.pending_count += 1;
        // The threads outlive the sender.
        if let Some(jobs) = &self.jobs {
            let _ = jobs.send((job_id, job));
        }
        job_id
    }

    /// Waits for at most a moment.
    pub(crate) fn update(&mut self) -> Option<Update> {
        let update = self.update.recv_timeout(TICK).ok()?;
        self.pending_count -= usize::from(matches!(update, Update::Done { .. }));
        Some(update)
    }

    /// Makes every job, running or queued, end early with what it has.
    pub(crate) fn stop(&self) {
        self.shared.stop();
    }

    /// Like [`stop`](Self::stop), but a job that is slow to end is cut off at once.
    pub(crate) fn abandon(&self) {
        self.shared.is_abandoned.store(true, Relaxed);
        self.stop();
    }

    /// Lets jobs run again. The workers must be idle.
    pub(crate) fn resume(&self) {
        self.shared.resume();
    }

    /// Runs jobs to their end, and hands over the replies in order.
    pub(crate) fn perform_all(
        &mut self,
        jobs: impl IntoIterator<Item = Job>,
        mut on_reply: impl FnMut(usize, Reply) -> Result<()>,
    ) -> Result<()> {
        let mut jobs = jobs.into_iter().fuse();
        let (first, mut next_index) = (self.submitted_count, 0);
        let mut early = HashMap::new();
        loop {
            while self.has_room()
                && let Some(job) = jobs.next()
            {
                self.submit(job);
            }
            if self.is_interrupted() {
                return Err(Error::Interrupted);
            } else if self.is_idle() {
                return Ok(());
            }
            if let Some(Update::Done { job_id, reply, .. }) = self.update() {
                early.insert((job_id.0 - first) as usize, reply);
            }
            while let Some(reply) = early.remove(&next_index) {
                on_reply(next_index, reply?.ok_or(Error::Interrupted)?)?;
                next_index += 1;
            }
        }
    }

    pub(crate) fn perform(&mut self, job: Job) -> Result<Reply> {
        let mut only = None;
        self.perform_all([job], |_, reply| {
            only = Some(reply);
            Ok(())
        })?;
        only.ok_or(Error::Interrupted)
    }

    /// Runs a job in a process of its own, whatever the others are doing. The deadline counts as an
    /// interrupt.
    pub(crate) fn perform_alone(
        &self,
        job: Job,
        deadline: Option<Instant>,
        on_found: &mut dyn FnMut(Finding),
    ) -> Result<Reply> {
        let mut pool = Self::new(NonZeroUsize::MIN, &self.settings)?;
        pool.submit(job);
        while !self.is_interrupted() && deadline.is_none_or(|deadline| Instant::now() < deadline) {
            match pool.update() {
                Some(Update::Found(_, finding)) => on_found(finding),
                Some(Update::Done { reply, .. }) => return reply?.ok_or(Error::Interrupted),
                None => {}
            }
        }
        Err(Error::Interrupted)
    }

    pub(super) fn past(&self, target: TargetId, signature: &str) -> Vec<Arc<Job>> {
        let pasts = self.pasts.lock().unwrap_or_else(PoisonError::into_inner);
        pasts.get(&(target, signature.to_owned())).cloned().unwrap_or_default()
    }
}

impl Drop for WorkerPool {
    fn drop(&mut self) {
        self.abandon();
        self.jobs = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

fn work(
    mut supervisor: Supervisor,
    queue: &Mutex<Receiver<(JobId, Job)>>,
    reporter: &Sender<Update>,
    pasts: &Mutex<Pasts>,
) {
    let mut past = Past::default();
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
    while let Some((job_id, job)) = next() {
        let (job, started) = (Arc::new(job), Instant::now());
        let note_past = |finding: &Finding| {
            let mut pasts = pasts.lock().unwrap_or_else(PoisonError::into_inner);
            let key = (job.target, finding.violation.signature());
            pasts.entry(key).or_insert_with(|| past.leading_to(&job));
        };
        let reply = supervisor.perform(&job, &mut |finding| {
            note_past(&finding);
            drop(reporter.send(Update::Found(job_id, finding)));
        });
        if let Ok(Some(Reply::Judged(judged))) = &reply {
            judged.findings.iter().for_each(note_past);
        }
        past.add(job, supervisor.job_bytes);
        let _ = reporter.send(Update::Done { job_id, reply, elapsed: started.elapsed() });
    }
}
