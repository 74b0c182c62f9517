//! Running one decoder on altered streams to see what a hit makes of them.

mod waive;

use super::bits::Weights;
use super::checksum_site::ChecksumSites;
use crate::call::{Checksums, Comparisons, Executor, Hit, PointId, Probe, Run, Setup};
use crate::model::outcome::Outcome;
use crate::model::target::DecoderId;

const MAX_FAILURES: usize = 2;

/// A stream on which a decoder failed while it was only being probed.
pub(crate) struct ProbeFailure {
    pub(super) decoder: DecoderId,
    pub(super) stream: Vec<u8>,
}

/// What probing has learnt during one job.
#[derive(Default)]
pub(crate) struct ProbeState {
    pub failures: Vec<ProbeFailure>,
    failure_count: usize,
    /// Where checksums that are not stored as whole bytes were last found.
    pub(super) checksum_places: Vec<(PointId, Weights)>,
    /// One entry for each search for a checksum that found nothing.
    pub(super) checksum_misses: Vec<PointId>,
    /// A deterministic measure of the work done.
    pub probed_bytes: u64,
    pub call_count: u64,
    /// Ends every probe short of a crash that is known to follow this many hits.
    pub max_hits: Option<u64>,
    pub checksum_sites: ChecksumSites,
    /// For finding a checksum that has no mark: the offset of the latest edit, and in order those at
    /// which its stream should have checksums.
    pub changed_at: usize,
    pub checksum_hints: Vec<usize>,
}

pub(crate) struct Prober<'p, 'a> {
    pub executor: &'p mut Executor<'a>,
    pub decoder: DecoderId,
    pub notes: &'p mut ProbeState,
}

/// What became of a hit in an altered stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    /// It and every hit before it are as they were.
    Untouched,
    /// It is the first hit to change.
    ChangedFirst(u128),
    ChangedAfterOthers(u128),
    /// Earlier hits changed, and it either stayed or was not reached.
    Disturbed,
}

impl Prober<'_, '_> {
    pub(crate) fn run(&mut self, stream: &[u8], probe: &Probe) -> Run {
        if probe.checksums == Checksums::Enforced || self.notes.checksum_sites.is_empty() {
            return self.call(stream, probe);
        }
        let probe = Probe { comparisons: probe.comparisons.max(Comparisons::Last), ..*probe };
        let run = self.call(stream, &probe);
        self.waive(stream, &probe, run)
    }

    fn call(&mut self, stream: &[u8], probe: &Probe) -> Run {
        if self.executor.should_stop() {
            return Run::untraced(Outcome::Skipped);
        }
        self.notes.call_count += 1;
        self.notes.probed_bytes += 64 + stream.len() as u64;
        self.executor.decode(
            self.decoder,
            stream,
            &Setup::PLAIN,
            &Probe { max_hits: self.notes.max_hits, ..*probe },
        )
    }

    /// For a stream that no case may ever hold, so that a failure on it must be noted here.
    pub(super) fn run_altered(&mut self, stream: &[u8], probe: &Probe) -> Run {
        let run = self.run(stream, probe);
        if matches!(run.outcome, Outcome::Failed(_)) && self.notes.failure_count < MAX_FAILURES {
            self.notes.failure_count += 1;
            self.notes
                .failures
                .push(ProbeFailure { decoder: self.decoder, stream: stream.to_vec() });
        }
        run
    }

    pub(super) fn watch(&mut self, stream: &[u8], hit: &Hit) -> Run {
        self.run(stream, &Probe { watch: Some(hit.index), ..Probe::waiving() })
    }

    pub(super) fn sight(&mut self, stream: &[u8], hit: &Hit) -> Effect {
        let probe = Probe { watch: Some(hit.index), is_only_watching: true, ..Probe::waiving() };
        let run = self.run_altered(stream, &probe);
        let seen = run
            .trace
            .watched
            .filter(|seen| seen.path_hash == hit.path_hash && seen.width_bits == hit.width_bits);
        match seen.map(|seen| (seen.values_hash == hit.values_hash, seen.value)) {
            Some((true, value)) if value == hit.value => Effect::Untouched,
            Some((true, value)) => Effect::ChangedFirst(value),
            Some((false, value)) if value != hit.value => Effect::ChangedAfterOthers(value),
            _ => Effect::Disturbed,
        }
    }
}
