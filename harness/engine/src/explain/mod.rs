//! A stream, field by field.

mod places;

use serde::{Deserialize, Serialize};

use crate::run::{Failure, Outcome, Run};
use crate::target::DecoderId;
use crate::tester::Tester;
use crate::trace::{Hit, Interest, Keep, Probe};

/// A failing decoder that makes this many hits more than its stream has bits is taken to loop.
const ENDLESS_HITS: u64 = 256;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Explanation {
    pub decoder: DecoderId,
    pub names: Vec<String>,
    pub rows: Vec<Row>,
    pub ending: Ending,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Row {
    /// Counts every hit, so a gap shows where rows were left out.
    pub index: u64,
    /// Counted in the order in which the decoder takes the bits of a byte.
    pub bit_offset: Option<u64>,
    pub name_index: usize,
    pub value: u128,
    /// For a checksum that does not match.
    pub computed: Option<u128>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Ending {
    Accepted { output_bytes: usize, consumed_bytes: Option<usize> },
    Rejected(String),
    Failed(Failure),
    Unknown,
}

pub(crate) fn explain(tester: &mut Tester, stream: &[u8]) -> Explanation {
    let (decoder, run) = trace(tester, stream);
    tester.executor.stand_down();
    let hits = &run.trace.hits;
    let mut names: Vec<String> = Vec::new();
    let row = |(hit, bit_offset): (&Hit, Option<u64>)| {
        let name_index =
            names.iter().position(|name| name == hit.point.name()).unwrap_or_else(|| {
                names.push(hit.point.name().to_owned());
                names.len() - 1
            });
        let mismatch = run.trace.mismatches.iter().find(|mismatch| mismatch.hit.index == hit.index);
        Row {
            index: hit.index,
            bit_offset,
            name_index,
            value: hit.value,
            computed: mismatch.map(|mismatch| mismatch.computed),
        }
    };
    let offsets = places::bit_offsets(tester, decoder, stream, hits);
    let rows = hits.iter().zip(offsets).map(row).collect();
    let ending = match run.outcome {
        Outcome::Accepted(decoded) => Ending::Accepted {
            output_bytes: decoded.bytes.len(),
            consumed_bytes: decoded.consumed_bytes,
        },
        Outcome::Rejected(error) => Ending::Rejected(error),
        Outcome::Failed(failure) => Ending::Failed(failure),
        Outcome::Skipped => Ending::Unknown,
    };
    Explanation { decoder, names, rows, ending }
}

/// Traces the first decoder that reads a field of the stream. A reference may have no points, or
/// only checksum points.
fn trace(tester: &mut Tester, stream: &[u8]) -> (DecoderId, Run) {
    let mut fallback: Option<(DecoderId, Run)> = None;
    for id in tester.target().own_decoder_ids() {
        let run = trace_up_to_death(tester, id, stream);
        if run.was_fatal || run.trace.points.iter().any(|(point, _)| !point.is_checksum()) {
            return (id, run);
        }
        if fallback.as_ref().is_none_or(|(_, best)| best.trace.hit_count < run.trace.hit_count) {
            fallback = Some((id, run));
        }
    }
    fallback.unwrap_or((DecoderId(0), Run::untraced(Outcome::Skipped)))
}

/// A crash takes its trace with it, so the call is made again, and ended at its last hit.
fn trace_up_to_death(tester: &mut Tester, id: DecoderId, stream: &[u8]) -> Run {
    let probe = Probe { interest: Interest::Positions, keep: Keep::All, ..Probe::default() };
    let run = tester.prober(id).run(stream, &probe);
    let hit_count = tester.executor.hits_before_death();
    if !run.was_fatal || hit_count == 0 {
        return run;
    }
    // A hang may read without end.
    tester.notes.max_hits = Some(hit_count.min(ENDLESS_HITS + 8 * stream.len() as u64));
    Run { trace: tester.prober(id).run(stream, &probe).trace, ..run }
}
