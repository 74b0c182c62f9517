//! Leaving out the middle of each run of like fields, such as a block's literals and matches.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::call::{Hit, NameId, Trace};

const MAX_ROWS: usize = 160;
/// At each end of a run.
const SHOWN_FIELDS: usize = 3;
/// Where decoding stopped matters most.
pub(super) const LAST_FIELDS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Folding {
    Runs,
    None,
}

/// The places, among the trace's hits, of those to show. The commonest points are folded, until few
/// rows are left.
pub(super) fn shown(trace: &Trace, folding: Folding) -> Vec<usize> {
    let mut counts: BTreeMap<NameId, usize> = BTreeMap::new();
    trace.hits.iter().for_each(|hit| *counts.entry(hit.point.name_id()).or_default() += 1);
    let mut commonest = Vec::from_iter(counts);
    commonest.sort_by_key(|(_, count)| Reverse(*count));
    let (mut folded, mut rows) = (BTreeSet::new(), Vec::from_iter(0..trace.hits.len()));
    for (name, count) in commonest {
        // A rare point between folded ones would break their run, so folding goes on past the limit.
        let max_rows = if folded.is_empty() { MAX_ROWS } else { MAX_ROWS / 2 };
        if folding == Folding::None || rows.len() <= max_rows || count == 1 {
            break;
        }
        folded.insert(name);
        rows = rows_without(trace, &folded);
    }
    rows
}

fn rows_without(trace: &Trace, folded: &BTreeSet<NameId>) -> Vec<usize> {
    let is_folded = |hit: &Hit| {
        folded.contains(&hit.point.name_id())
            && trace.mismatches.iter().all(|wrong| wrong.hit.index != hit.index)
    };
    let tail = trace.hits.len().saturating_sub(LAST_FIELDS - SHOWN_FIELDS);
    let (mut rows, mut start) = (Vec::new(), 0);
    for run in trace.hits[..tail].chunk_by(|a, b| is_folded(a) && is_folded(b)) {
        let end = start + run.len();
        if run.len() > 3 * SHOWN_FIELDS {
            rows.extend(start..start + SHOWN_FIELDS);
            start = end - SHOWN_FIELDS;
        }
        rows.extend(std::mem::replace(&mut start, end)..end);
    }
    rows.extend(tail..trace.hits.len());
    rows
}
