//! Several supervised workers behind one queue.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::Settings;
use super::process::TICK;
use super::supervisor::{Shared, Supervisor};
use crate::error::{Error, Result};
use crate::job::{Job, Reply};
use crate::triage::Finding;

/// Set by the first Ctrl-C or SIGTERM. A second Ctrl-C ends the process at once.
static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    let _ = signal_hook::flag::register_conditional_default(libc::SIGINT, Arc::clone(&flag));
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    flag
});

/// Tells one submitted job from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ticket(u64);

pub(crate) enum News {
    /// May repeat, when the job restarts.
    Found(Ticket, Finding),
    /// There is no reply if the job was cut off by [`Crew::stop`].
    Done { ticket: Ticket, reply: Result<Option<Reply>>, elapsed: Duration },
}

pub(crate) struct Crew {
    orders: Option<Sender<(Ticket, Job)>>,
    news: Receiver<News>,
    threads: Vec<JoinHandle<()>>,
    shared: Arc<Shared>,
    submitted_count: u64,
    pending_count: usize,
}

impl Crew {
    pub(crate) fn new(size: NonZeroUsize, settings: &Settings) -> Result<Self> {
        LazyLock::force(&IS_INTERRUPTED);
        let broken = |error: std::io::Error| Error::Worker(error.to_string());
        let (orders, queue) = mpsc::channel();
        let (reporter, news) = mpsc::channel();
        let (queue, shared) =
            (Arc::new(Mutex::new(queue)), Arc::new(Shared::new().map_err(broken)?));
        let hire = |_| {
            let (queue, reporter, settings, shared) =
                (Arc::clone(&queue), reporter.clone(), settings.clone(), Arc::clone(&shared));
            thread::Builder::new()
                .spawn(move || work(Supervisor::new(settings, shared), &queue, &reporter))
        };
        let threads = (0..size.get()).map(hire).collect::<Result<_, _>>().map_err(broken)?;
        Ok(Self {
            orders: Some(orders),
            news,
            threads,
            shared,
            submitted_count: 0,
            pending_count: 0,
        })
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        IS_INTERRUPTED.load(Relaxed)
    }

    /// One job waits in the queue, so that a worker need not wait for the planner.
    pub(crate) fn has_room(&self) -> bool {
        self.pending_count <= self.threads.len()
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.pending_count == 0
    }

    pub(crate) fn submit(&mut self, job: Job) -> Ticket {
        let ticket = Ticket(self.submitted_count);
        self.submitted_count += 1;
        self.pending_count += 1;
        // The threads outlive the sender.
        if let Some(orders) = &self.orders {
            let _ = orders.send((ticket, job));
        }
        ticket
    }

    /// Waits for at most a moment.
    pub(crate) fn news(&mut self) -> Option<News> {
        let news = self.news.recv_timeout(TICK).ok()?;
        self.pending_count -= usize::from(matches!(news, News::Done { .. }));
        Some(news)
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

    /// Lets jobs run again. The crew must be idle.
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
        let mut early = std::collections::HashMap::new();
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
            if let Some(News::Done { ticket, reply, .. }) = self.news() {
                early.insert((ticket.0 - first) as usize, reply);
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
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.abandon();
        self.orders = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

fn work(
    mut supervisor: Supervisor,
    queue: &Mutex<Receiver<(Ticket, Job)>>,
    reporter: &Sender<News>,
) {
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
    while let Some((ticket, job)) = next() {
        let started = Instant::now();
        let reply = supervisor
            .perform(&job, &mut |finding| drop(reporter.send(News::Found(ticket, finding))));
        let _ = reporter.send(News::Done { ticket, reply, elapsed: started.elapsed() });
    }
}
