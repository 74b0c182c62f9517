//! A stream, field by field.

mod fold;
mod places;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::marked::Marks;
use super::prober::Prober;
use crate::call::{Hit, Interest, Keep, Probe, Run};
use crate::model::outcome::Outcome;
use crate::model::target::{Decoded, DecoderId};

pub(crate) use fold::Folding;

/// A failing decoder that makes this many hits more than its stream has bits is taken to loop.
const ENDLESS_HITS: u64 = 256;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Explanation {
    pub decoder: DecoderId,
    pub names: Vec<String>,
    pub rows: Vec<Row>,
    pub outcome: Outcome<Lengths>,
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
    /// The points of the rows that are folded before this one, the commonest first.
    pub folded_names: Vec<usize>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Lengths {
    pub output_bytes: usize,
    pub consumed_bytes: Option<usize>,
}

pub(crate) fn explain(prober: &mut Prober, stream: &[u8], folding: Folding) -> Explanation {
    let run = trace_up_to_death(prober, stream);
    prober.executor.lift_limits();
    let hits = &run.trace.hits;
    let names: BTreeSet<&str> = run.trace.points.iter().map(|(point, _)| point.name()).collect();
    let names: Vec<String> = names.into_iter().map(str::to_owned).collect();
    let name_index = |hit: &Hit| names.partition_point(|name| name.as_str() < hit.point.name());
    let mut next_place = 0;
    let row = |(&place, bit_offset): (&usize, Option<u64>)| {
        let (hit, mut counts) = (&hits[place], vec![0; names.len()]);
        hits[next_place..place].iter().for_each(|folded| counts[name_index(folded)] += 1);
        next_place = place + 1;
        let mut folded_names: Vec<usize> = (0..names.len()).filter(|at| counts[*at] > 0).collect();
        folded_names.sort_by_key(|at| Reverse(counts[*at]));
        let mismatch = run.trace.mismatches.iter().find(|mismatch| mismatch.hit.index == hit.index);
        Row {
            index: hit.index,
            bit_offset,
            name_index: name_index(hit),
            value: hit.value,
            computed: mismatch.map(|mismatch| mismatch.computed),
            folded_names,
        }
    };
    let shown = fold::shown(&run.trace, folding);
    let offsets = places::bit_offsets(prober, stream, hits, &shown);
    let rows = shown.iter().zip(offsets).map(row).collect();
    let outcome = run.outcome.map(|Decoded { bytes, consumed_bytes }| Lengths {
        output_bytes: bytes.len(),
        consumed_bytes,
    });
    Explanation { decoder: prober.decoder, names, rows, outcome }
}

/// A crash takes its trace with it, so the call is made again, and ended at its last hit.
fn trace_up_to_death(prober: &mut Prober, stream: &[u8]) -> Run {
    let probe = Probe { interest: Interest::Positions, keep: Keep::All, ..Probe::default() };
    let run = prober.follow_marks(stream, Marks::Fields, &probe);
    let run = run.unwrap_or_else(|| prober.run(stream, &probe));
    let hit_count = prober.executor.hits_before_death();
    if !run.was_fatal || hit_count == 0 {
        return run;
    }
    // A hang may read without end.
    prober.notes.max_hits = Some(hit_count.min(ENDLESS_HITS + 8 * stream.len() as u64));
    Run { trace: prober.run(stream, &probe).trace, ..run }
}
