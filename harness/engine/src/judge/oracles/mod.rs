//! The oracles for a stream. Each file registers a [`Check`], and its `mod` line is all that it needs here.

mod agree;
mod failure;
mod leak;
mod same;

use std::sync::LazyLock;

use crate::base::registry::register;
use crate::call::{Comparisons, Executor, Hashed, Interest, Probe, Run, Setup, live_bytes};
use crate::field::ChecksumSites;
use crate::model::case::Expect;
use crate::model::judged::{Judged, Verdict};
use crate::model::outcome::{Outcome, OutcomeClass};
use crate::model::target::DecoderId;
use agree::Expected;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    /// Each decoder gets a few set-ups, chosen by the stream's hash. The first death ends the case.
    Search,
    /// Each decoder gets those set-ups and more.
    Thorough,
}

/// One decoder's run of one stream.
struct Trial<'t, 'a> {
    executor: &'t mut Executor<'a>,
    id: DecoderId,
    stream: Hashed<'t>,
    run: &'t Run,
    expected: &'t Expected<'t>,
    depth: Depth,
    /// Whether a call for this trial took its worker down.
    was_fatal: bool,
    /// What the heap held just after the run.
    live_bytes: usize,
}

struct Check {
    /// The checks go from the lowest up, until one finds a violation.
    order: u8,
    /// Gives nothing if it has no objection.
    judge: fn(&mut Trial) -> Option<Verdict>,
}

register!(static CHECKS: [Check]);

static ORDERED_CHECKS: LazyLock<Vec<&Check>> = LazyLock::new(|| {
    let mut checks = Vec::from_iter(CHECKS);
    checks.sort_by_key(|check| check.order);
    checks
});

impl Trial<'_, '_> {
    fn verdict(&mut self) -> Verdict {
        let mut verdict = match self.run.outcome {
            Outcome::Skipped => return Verdict::NotRun,
            Outcome::Accepted(_) => Verdict::Accepted,
            Outcome::Rejected(_) | Outcome::Failed(_) => Verdict::Rejected,
        };
        for check in ORDERED_CHECKS.iter() {
            verdict = (check.judge)(self).unwrap_or(verdict);
            if matches!(verdict, Verdict::Violated(_)) {
                break;
            }
        }
        verdict
    }
}

/// Gives a stream to every decoder and every oracle, and leaves the findings to the caller.
///
/// Also lists the decoders that got past what another one rejects, only to fail a checksum. With
/// that repaired, they may accept the stream.
pub(super) fn judge_stream(
    executor: &mut Executor,
    checksum_sites: &ChecksumSites,
    stream: &[u8],
    expect: &Expect,
    depth: Depth,
) -> (Judged, Vec<DecoderId>) {
    let target = executor.target;
    let mut expected = Expected::new(expect);
    executor.plain_bytes = expected.plain_bytes();
    let mut judged =
        Judged { verdicts: vec![Verdict::NotRun; target.decoders.len()], ..Judged::default() };
    let (stream, mut stopped_by_checksum, mut is_rejected_otherwise) =
        (Hashed::new(stream), Vec::new(), false);
    for id in target.decoder_ids() {
        let probe = Probe {
            interest: Interest::Checksums,
            comparisons: if checksum_sites.is_empty() {
                Comparisons::None
            } else {
                Comparisons::Last
            },
            counts_edges: executor.scrutiny.edges,
            ..Probe::default()
        };
        let run = executor.decode_hashed(id, stream, &Setup::PLAIN, &probe);
        let mut trial = Trial {
            executor,
            id,
            stream,
            run: &run,
            expected: &expected,
            depth,
            was_fatal: run.was_fatal,
            live_bytes: live_bytes(),
        };
        let (verdict, was_fatal) = (trial.verdict(), trial.was_fatal);
        let has_wrong_checksum =
            !run.trace.mismatches.is_empty() || checksum_sites.wrong_in(&run).is_some();
        match (&verdict, has_wrong_checksum) {
            (Verdict::Rejected, true) => stopped_by_checksum.push(id),
            (Verdict::Rejected, false) => is_rejected_otherwise = true,
            _ => {}
        }
        judged.has_wrong_checksum |= has_wrong_checksum;
        executor.edges.extend_from_slice(run.trace.edges());
        judged.class = judged.class.or_else(|| OutcomeClass::of(stream.bytes, &run.outcome));
        expected.learn(target, id, run.outcome);
        judged.verdicts[id.0] = verdict;
        if was_fatal && depth == Depth::Search {
            break;
        }
    }
    executor.plain_bytes = 0;
    if !is_rejected_otherwise || target.reference_count == 0 {
        stopped_by_checksum.clear();
    }
    (judged, stopped_by_checksum)
}
