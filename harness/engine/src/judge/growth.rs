//! Telling a leak from a table or a cache: under the same call, only a leak keeps growing.

use bytesize::ByteSize;

use crate::base::os::malloc_bytes;
use crate::call::{Executor, Hashed, live_bytes};
use crate::model::failure::Failure;
use crate::model::outcome::Outcome;
use crate::model::violation::{Kind, Oracle, Violation};

/// Where nothing counts each call's memory, one input in this many is examined.
const SAMPLE_ODDS: u64 = 256;
/// glibc counts up to seven freed blocks of a size as in use, which hides as many leaked ones.
const FIRST_ROUND_CALLS: u64 = 12;
/// Growth that lasts for this many calls, or this many bytes, is no cache.
const PROOF_CALLS: u64 = 12 << 11;
const PROOF_BYTES: u64 = 128 << 20;
/// The most input and output that is worth so many calls, unless the leak is about as large.
const MAX_WORK_BYTES: u64 = 4 << 10;

/// An encoder or decoder that has just accepted or rejected an input.
pub(super) struct Suspect<'a> {
    pub name: &'a str,
    pub input: Hashed<'a>,
    /// Missing if it rejected the input.
    pub output_bytes: Option<usize>,
    /// By the count of `Allocator`.
    pub has_kept_memory: bool,
}

#[derive(Clone, Copy)]
enum Gauge {
    Allocator,
    Malloc,
}

impl Gauge {
    /// Modulo 2^32.
    fn read(self) -> Option<u32> {
        match self {
            Self::Allocator => Some(live_bytes() as u32),
            Self::Malloc => malloc_bytes(),
        }
    }
}

impl Suspect<'_> {
    /// Repeats the call in ever longer rounds, for as long as the heap keeps pace.
    pub(super) fn examine(
        &self,
        executor: &mut Executor,
        call: impl Fn(&mut Executor) -> Outcome,
    ) -> Option<Violation> {
        let work_bytes = (self.input.bytes.len() + self.output_bytes.unwrap_or(0)) as u64;
        let gauge = self.gauge(executor, work_bytes)?;
        let (mut total_calls, mut total_bytes, mut least_rate) = (0, 0, 1);
        let mut calls = FIRST_ROUND_CALLS;
        loop {
            let before = gauge.read()?;
            for _ in 0..calls {
                // What has leaked must not count against the next call's budget.
                executor.lift_limits();
                match call(executor) {
                    Outcome::Failed(failure) => return Some(self.failed_again(&failure)),
                    _ if executor.should_stop() => return None,
                    _ => {}
                }
            }
            let grown_bytes =
                u64::try_from(gauge.read()?.wrapping_sub(before).cast_signed()).ok()?;
            let rate = grown_bytes / calls;
            if rate < least_rate || (work_bytes > MAX_WORK_BYTES && rate < work_bytes / 2) {
                return None;
            }
            least_rate = least_rate.max(rate / 4);
            (total_calls, total_bytes) = (total_calls + calls, total_bytes + grown_bytes);
            let leak = self.leak(rate);
            let signature = leak.signature();
            if total_calls >= PROOF_CALLS
                || total_bytes >= PROOF_BYTES
                || executor.is_leak_proven(&signature)
            {
                executor.note_proven_leak(signature);
                return Some(leak);
            }
            calls = total_calls.min((PROOF_BYTES - total_bytes) / rate + FIRST_ROUND_CALLS);
        }
    }

    /// Gives nothing for an input that is not examined.
    fn gauge(&self, executor: &Executor, work_bytes: u64) -> Option<Gauge> {
        // The low bits choose the set-ups of the `same` oracle.
        let is_sampled = (self.input.hash >> 32).is_multiple_of(SAMPLE_ODDS);
        match executor.is_in_worker() {
            true if self.has_kept_memory => Some(Gauge::Allocator),
            true if work_bytes <= MAX_WORK_BYTES && (is_sampled || executor.scrutiny.leaks) => {
                Some(Gauge::Malloc)
            }
            _ => None,
        }
    }

    fn leak(&self, bytes_per_call: u64) -> Violation {
        let (detail, verb) = match self.output_bytes {
            Some(_) => ("on-success", "accepts"),
            None => ("on-error", "rejects"),
        };
        let predicate =
            format_args!("leaks about {} each time it {verb} this input", ByteSize(bytes_per_call));
        Violation::new(Oracle::Budget, Kind::Leak, self.name, detail, predicate)
    }

    fn failed_again(&self, failure: &Failure) -> Violation {
        let mut violation = Violation::of_failure(self.name, failure);
        violation.message += " (when given this input again and again)";
        violation
    }
}
