//! What stands between one call and the rest of the process.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::time::{Duration, Instant};

use super::allocator;
use super::arena::Arena;
use super::budget::Budget;
use super::coverage::covered;
use super::heap::HeapCeiling;
use super::pace::Pace;
use super::panics::{capture_worker_panics, catch};
use super::recording::Recording;
use super::status_page::{Call, CallKey, Death, StatusPage};
use super::trace::{Probe, Trace, hear_as_worker, traced};
use crate::base::os;
use crate::model::failure::Failure;
use crate::model::outcome::Outcome;

/// Each death restarts the job, so a job that has met this many gives up its remaining cases.
const MAX_RESTART_COST: u32 = 36;
const HANG_COST: u32 = 12;
/// For a job whose every success is a death. Its supervisor allows somewhat more.
const MAX_DEATHS_IF_PERSISTENT: usize = 200;
/// With a smaller budget, the harness's own allocations could reach the ceiling.
const AMPLE_HEAP_BYTES: usize = 64 << 20;
/// About 500 threads of the usual size.
const STACK_ROOM_BYTES: usize = 1 << 30;
/// After handling this much, the heap in use is measured again.
const LARGE_BYTES: usize = 256 << 10;

/// Buffers of ever new lengths touch ever more of an arena's pages, which stay until it is unmapped.
const ARENA_LIFETIME: Duration = Duration::from_secs(2);

/// The state that outlives a job. The default has no supervisor, so a crash ends the process.
#[derive(Default)]
pub(crate) struct Isolation {
    pub(super) input: Arena,
    pub(super) output: Arena,
    pub(super) supervision: Supervision,
    arenas_made: Option<Instant>,
    pub(super) recording: Option<Recording>,
    /// The leaks that this process has followed to the end, by target and signature.
    pub(super) proven_leaks: HashSet<(String, String)>,
}

impl Isolation {
    /// For a process that runs nothing but jobs, and tells its supervisor what it is doing.
    pub(crate) fn supervised(status: &'static StatusPage) -> Self {
        hear_as_worker(&status.hit_count);
        capture_worker_panics(status);
        os::note_faults(&status.fault_address);
        let link = Some((status, HeapCeiling::new()));
        Self { supervision: Supervision { link, ..Supervision::default() }, ..Self::default() }
    }

    /// `deaths` are the calls that killed earlier workers on this job.
    pub(crate) fn start_job(&mut self, deaths: Vec<Death>) {
        let deaths = deaths.into_iter().map(|death| (death.key, (death, false))).collect();
        let link = self.supervision.link.take();
        self.supervision = Supervision { link, deaths, ..Supervision::default() };
        self.supervision.lift_limits();
    }

    pub(crate) fn end_job(&mut self) {
        self.supervision.lift_limits();
        if self.arenas_made.take_if(|made| made.elapsed() > ARENA_LIFETIME).is_some() {
            (self.input, self.output) = Default::default();
        }
        self.arenas_made.get_or_insert_with(Instant::now);
    }
}

#[derive(Default)]
pub(super) struct Supervision {
    pub link: Option<(&'static StatusPage, HeapCeiling)>,
    /// The calls that killed earlier workers on this job, and whether this worker has come to each.
    deaths: HashMap<CallKey, (Death, bool)>,
    /// How far the latest of those that it came to had read.
    pub hits_before_death: u64,
    restart_cost: u32,
    restart_count: usize,
    pub is_persistent: bool,
    pub foreign_pace: Pace,
}

impl Supervision {
    /// Before work that is no call's fault, and may need any amount of memory.
    pub(super) fn lift_limits(&mut self) {
        if let Some((status_page, ceiling)) = &mut self.link {
            status_page.forget_call();
            ceiling.lift();
        }
    }

    /// Before the harness holds this many bytes.
    pub(super) fn make_room(&mut self, len_bytes: usize) {
        if let Some((_, ceiling)) = self.link.as_mut().filter(|_| len_bytes >= LARGE_BYTES) {
            ceiling.lift();
        }
    }

    pub(super) fn count_restart(&mut self, failure: &Failure) {
        self.restart_cost += if failure.is_hang() { HANG_COST } else { 1 };
        self.restart_count += 1;
    }

    pub(super) fn has_given_up(&self) -> bool {
        match self.is_persistent {
            true => self.restart_count >= MAX_DEATHS_IF_PERSISTENT,
            false => self.restart_cost >= MAX_RESTART_COST,
        }
    }

    /// Not before the job has come to every known death, or a finding would be lost.
    pub(super) fn is_asked_to_stop(&self) -> bool {
        self.link.as_ref().is_some_and(|(status_page, _)| status_page.is_asked_to_stop())
            && self.deaths.values().all(|(_, is_met)| *is_met)
    }

    pub(super) fn known_death(&mut self, key: CallKey) -> Option<Failure> {
        let (death, is_met) = self.deaths.get_mut(&key)?;
        self.hits_before_death = death.hit_count;
        let (failure, was_met) = (death.failure.clone(), std::mem::replace(is_met, true));
        if !was_met {
            self.count_restart(&failure);
        }
        Some(failure)
    }

    /// Runs the user's code under the status page, the heap limit and the probe.
    pub(super) fn call<T>(
        &mut self,
        spec: &CallSpec,
        input: Range<usize>,
        call: impl FnOnce() -> Result<Outcome<T>, Failure>,
    ) -> (Outcome<T>, Trace) {
        let heap_bytes = spec.budget.heap_bytes;
        if let Some((status_page, ceiling)) = &mut self.link {
            let stack_bytes = if status_page.has_stack_room() { STACK_ROOM_BYTES } else { 0 };
            ceiling.set(heap_bytes.saturating_add(stack_bytes));
            status_page.enter(&spec.call);
        }
        let input_len = input.len();
        let run = || {
            allocator::watch(spec.prefill);
            let result = catch(call).and_then(|result| result);
            let verdict = allocator::verdict(heap_bytes);
            result
                .and_then(|outcome| verdict.map_or(Ok(outcome), Err))
                .unwrap_or_else(Outcome::Failed)
        };
        let Probe { comparisons, counts_edges, .. } = *spec.probe;
        let ((outcome, coverage), trace) =
            traced(spec.probe, input, || covered(comparisons, counts_edges, run));
        if let Some((status_page, ceiling)) = &mut self.link {
            status_page.leave();
            if heap_bytes < AMPLE_HEAP_BYTES || input_len >= LARGE_BYTES {
                ceiling.lift();
            }
        }
        (outcome, Trace { coverage, ..trace })
    }
}

pub(super) struct CallSpec<'a> {
    pub call: Call,
    pub budget: Budget,
    pub probe: &'a Probe<'a>,
    pub prefill: u8,
}
