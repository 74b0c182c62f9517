//! What stands between one call and the rest of the process.

use std::collections::HashMap;
use std::ops::Range;

use super::breadcrumb::{Breadcrumb, Call, CallKey, Death};
use super::budget::Budget;
use super::guard::Arena;
use super::heap::HeapCeiling;
use super::{Failure, allocator, catch};
use crate::trace::{Probe, Trace, traced};

/// Each death restarts the job, so a job that has met this many gives up its remaining cases.
const MAX_TOLL: u32 = 36;
const HANG_TOLL: u32 = 12;
/// With a smaller budget, the harness's own allocations could reach the ceiling.
const AMPLE_HEAP_BYTES: usize = 64 << 20;
/// After handling this much, the heap in use is measured again.
const LARGE_BYTES: usize = 256 << 10;

/// The state that outlives a job. The default has no supervisor, so a crash ends the process.
#[derive(Default)]
pub(crate) struct Isolation {
    pub(super) input: Arena,
    pub(super) output: Arena,
    pub(super) supervision: Supervision,
}

#[derive(Default)]
pub(super) struct Supervision {
    pub link: Option<(&'static Breadcrumb, HeapCeiling)>,
    /// The calls that killed earlier workers on this job, and whether this worker has come to each.
    deaths: HashMap<CallKey, (Death, bool)>,
    /// How far the latest of those that it came to had read.
    pub hits_before_death: u64,
    toll: u32,
}

impl Supervision {
    pub(super) fn start_job(&mut self, deaths: Vec<Death>) {
        self.deaths = deaths.into_iter().map(|death| (death.key, (death, false))).collect();
        self.toll = 0;
        self.stand_down();
    }

    /// Before work that is no call's fault, and may need any amount of memory.
    pub(super) fn stand_down(&mut self) {
        if let Some((crumb, ceiling)) = &mut self.link {
            crumb.forget_call();
            ceiling.lift();
        }
    }

    /// Before the harness holds this many bytes.
    pub(super) fn make_room(&mut self, len_bytes: usize) {
        if let Some((_, ceiling)) = self.link.as_mut().filter(|_| len_bytes >= LARGE_BYTES) {
            ceiling.lift();
        }
    }

    pub(super) fn pay_toll(&mut self, failure: &Failure) {
        self.toll += if failure.is_hang() { HANG_TOLL } else { 1 };
    }

    pub(super) fn is_worn_out(&self) -> bool {
        self.toll >= MAX_TOLL
    }

    /// Not before the job has come to every known death, or a finding would be lost.
    pub(super) fn is_asked_to_stop(&self) -> bool {
        self.link.as_ref().is_some_and(|(crumb, _)| crumb.is_asked_to_stop())
            && self.deaths.values().all(|(_, is_met)| *is_met)
    }

    pub(super) fn known_death(&mut self, key: CallKey) -> Option<Failure> {
        let (death, is_met) = self.deaths.get_mut(&key)?;
        self.hits_before_death = death.hit_count;
        let (failure, was_met) = (death.failure.clone(), std::mem::replace(is_met, true));
        if !was_met {
            self.pay_toll(&failure);
        }
        Some(failure)
    }

    /// Runs the user's code under the breadcrumb, the heap limit and the probe.
    pub(super) fn call<T>(
        &mut self,
        terms: &Terms,
        input: Range<usize>,
        call: impl FnOnce() -> Result<T, Failure>,
    ) -> (Result<T, Failure>, Trace) {
        let heap_bytes = terms.budget.heap_bytes;
        if let Some((crumb, ceiling)) = &mut self.link {
            ceiling.set(heap_bytes);
            crumb.enter(&terms.call);
        }
        let input_len = input.len();
        let result = traced(terms.probe, input, || {
            allocator::watch(terms.prefill);
            let result = catch(call).and_then(|result| result);
            let verdict = allocator::verdict(heap_bytes);
            result.and_then(|value| verdict.map_or(Ok(value), Err))
        });
        if let Some((crumb, ceiling)) = &mut self.link {
            crumb.leave();
            if heap_bytes < AMPLE_HEAP_BYTES || input_len >= LARGE_BYTES {
                ceiling.lift();
            }
        }
        result
    }
}

pub(super) struct Terms<'a> {
    pub call: Call,
    pub budget: Budget,
    pub probe: &'a Probe<'a>,
    pub prefill: u8,
}
