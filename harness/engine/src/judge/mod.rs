//! The oracles: what a stream, or an input and its encoder, must satisfy.

mod agree;
mod class;
mod encoding;
mod leniency;
mod rivalry;
mod same;
mod violation;

use agree::Standard;
pub(crate) use class::OutcomeClass;
pub(crate) use encoding::{SIZE_TOLERANCE, judge_encoding};
pub(crate) use rivalry::judge_rivalries;
use serde::{Deserialize, Serialize};
pub(crate) use violation::{Kind, Oracle, Violation, gist};

use crate::case::Expect;
use crate::run::{Executor, Hashed, Outcome, Run, Setup};
use crate::target::DecoderId;
use crate::trace::{Interest, Probe};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    /// Each decoder gets a few set-ups, chosen by the stream's hash. The first death ends the case.
    Search,
    /// Each decoder gets those set-ups and more.
    Thorough,
}

/// How one decoder did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Mark {
    Accepted,
    Rejected,
    Excused { leniency: String },
    Violated(Violation),
    NotRun,
}

#[derive(Debug, Default)]
pub(crate) struct Verdict {
    /// One per decoder.
    pub marks: Vec<Mark>,
    /// Decoders that got past what another one rejects, only to fail a checksum. With that
    /// repaired, they may accept the stream.
    pub stopped_by_checksum: Vec<DecoderId>,
    /// Whether some decoder read a checksum that is wrong.
    pub has_wrong_checksum: bool,
    /// Of the first decoder.
    pub class: Option<OutcomeClass>,
}

impl Verdict {
    /// Decoders that share code share faults, so a violation is given only for the first that shows it.
    pub(crate) fn violations(&self) -> Vec<Violation> {
        let mut violations: Vec<Violation> = Vec::new();
        for mark in &self.marks {
            if let Mark::Violated(violation) = mark
                && !violations.iter().any(|earlier| earlier.is_twin_of(violation))
            {
                violations.push(violation.clone());
            }
        }
        violations
    }
}

/// Gives a stream to every decoder and every oracle.
pub(crate) fn judge_stream(
    executor: &mut Executor,
    stream: &[u8],
    expect: &Expect,
    depth: Depth,
) -> Verdict {
    let target = executor.target;
    let mut standard = Standard::new(expect);
    executor.plain_bytes = standard.plain_bytes();
    let mut verdict =
        Verdict { marks: vec![Mark::NotRun; target.decoders.len()], ..Verdict::default() };
    let (hashed, mut is_rejected_otherwise) = (Hashed::new(stream), false);
    for id in target.decoder_ids() {
        let run = executor.decode_hashed(
            id,
            hashed,
            &Setup::PLAIN,
            &Probe { interest: Interest::Checksums, ..Probe::default() },
        );
        let (mark, is_fatal) = judge_run(executor, id, hashed, &run, &standard, depth);
        match (&mark, run.trace.mismatches.is_empty()) {
            (Mark::Rejected, false) => verdict.stopped_by_checksum.push(id),
            (Mark::Rejected, true) => is_rejected_otherwise = true,
            _ => {}
        }
        verdict.has_wrong_checksum |= !run.trace.mismatches.is_empty();
        verdict.class = verdict.class.or_else(|| OutcomeClass::of(stream, &run.outcome));
        standard.learn(target, id, run.outcome);
        verdict.marks[id.0] = mark;
        if is_fatal && depth == Depth::Search {
            break;
        }
    }
    executor.plain_bytes = 0;
    if !is_rejected_otherwise || target.reference_count == 0 {
        verdict.stopped_by_checksum.clear();
    }
    verdict
}

/// Also says whether a call was fatal.
fn judge_run(
    executor: &mut Executor,
    id: DecoderId,
    stream: Hashed,
    run: &Run,
    standard: &Standard,
    depth: Depth,
) -> (Mark, bool) {
    let decoder = &executor.target.decoders[id.0];
    let mut mark = match &run.outcome {
        Outcome::Skipped => return (Mark::NotRun, false),
        Outcome::Failed(failure) => {
            return (Mark::Violated(Violation::of_failure(&decoder.name, failure)), run.was_fatal);
        }
        Outcome::Accepted(_) => Mark::Accepted,
        Outcome::Rejected(_) => Mark::Rejected,
    };
    if let Some(violation) = standard.check(decoder, &run.outcome) {
        match leniency::excuse(executor, id, stream.bytes, &run.outcome, standard, &violation) {
            Some(leniency) => mark = Mark::Excused { leniency },
            None => return (Mark::Violated(violation), false),
        }
    }
    match same::check(executor, id, stream, run, depth) {
        Some((violation, is_fatal)) => (Mark::Violated(violation), is_fatal),
        None => (mark, false),
    }
}
