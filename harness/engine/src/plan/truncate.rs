//! The `truncate` plan: every prefix of a small stream, and a spread of a large one's.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::pool::Entry;
use super::survey::Specimen;
use super::{Next, Pool, Sequence, Unit, Work};
use crate::case::{Change, Draft, Edit, Expect};
use crate::tester::Tester;

const UNIT_CASES: u64 = 128;
const EVERY_PREFIX_BYTES: usize = 4096;
/// A large stream is cut this many times at its start, at its end, and in between.
const CUTS_PER_REGION: usize = 24;

#[derive(Default)]
pub(super) struct Cuts {
    /// Indices into the pool, once it has closed.
    order: Option<VecDeque<usize>>,
    /// Of the stream in front.
    done_count: usize,
}

fn prefix_lengths(stream_len: usize) -> Vec<usize> {
    if stream_len <= EVERY_PREFIX_BYTES {
        return (0..stream_len).rev().collect();
    }
    let between = (1..=CUTS_PER_REGION).map(|part| stream_len / (CUTS_PER_REGION + 1) * part);
    (stream_len - CUTS_PER_REGION..stream_len)
        .rev()
        .chain(0..CUTS_PER_REGION)
        .chain(between)
        .collect()
}

/// The hosts go first, since between them they reach every point.
fn order(entries: &[Entry]) -> VecDeque<usize> {
    let mut order: Vec<usize> =
        (0..entries.len()).filter(|&index| entries[index].specimen.injections.is_empty()).collect();
    order.sort_by_key(|&index| {
        (!entries[index].is_host, !entries[index].is_valid, entries[index].cost)
    });
    order.into()
}

impl Sequence for Cuts {
    fn next(&mut self, pool: &Pool) -> Next {
        if !pool.is_closed {
            return Next::Wait;
        }
        let order = self.order.get_or_insert_with(|| order(&pool.entries));
        while let Some(entry) = order.front().map(|&index| &pool.entries[index]) {
            let lengths =
                prefix_lengths(entry.specimen.stream.len()).into_iter().skip(self.done_count);
            let lengths: Vec<usize> = lengths.take(entry.unit_cases(UNIT_CASES) as usize).collect();
            if !lengths.is_empty() {
                self.done_count += lengths.len();
                return Next::Unit(Unit {
                    quota: lengths.len() as u64,
                    work: Work::Truncate(Batch { specimen: entry.specimen.clone(), lengths }),
                });
            }
            order.pop_front();
            self.done_count = 0;
        }
        Next::Done
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Batch {
    specimen: Specimen,
    lengths: Vec<usize>,
}

impl Batch {
    pub(super) fn perform(self, tester: &mut Tester) {
        for len in self.lengths {
            if !tester.has_quota() {
                return;
            }
            tester.tally.cases += 1;
            let draft =
                Draft::with_changes(&self.specimen.stream, [Change::stomp(Edit::Truncate { len })]);
            tester.test(&draft, &self.specimen.origin, &Expect::Nothing);
        }
    }
}
