//! The `truncate` plan: every prefix of a small stream, and a spread of a large one's.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::survey::Specimen;
use super::{Pool, Sequence, Unit, Work};
use crate::case::{Change, Draft, Edit, Expect};
use crate::tester::Tester;

const UNIT_CASES: u64 = 128;
const EVERY_PREFIX_BYTES: usize = 4096;
/// A large stream is cut this many times at its start, at its end, and in between.
const CUTS_PER_REGION: usize = 24;

#[derive(Default)]
pub(super) struct Cuts {
    /// Indices into the pool.
    begun: HashSet<usize>,
    /// The stream being cut, and the lengths that it has yet to be cut to.
    current: usize,
    lengths: Vec<usize>,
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

impl Sequence for Cuts {
    fn next(&mut self, pool: &Pool) -> Option<Unit> {
        while self.lengths.is_empty() {
            let entries = pool.entries.iter().enumerate();
            // The hosts go first, since between them they reach every point.
            let (index, entry) = entries
                .filter(|(index, entry)| {
                    !self.begun.contains(index) && entry.specimen.injections.is_empty()
                })
                .min_by_key(|(_, entry)| (!entry.is_host, !entry.is_valid, entry.cost))?;
            self.begun.insert(index);
            (self.current, self.lengths) = (index, prefix_lengths(entry.specimen.stream.len()));
        }
        let entry = &pool.entries[self.current];
        let quota = entry.unit_cases(UNIT_CASES).min(self.lengths.len() as u64);
        let lengths = self.lengths.drain(..quota as usize).collect();
        Some(Unit {
            work: Work::Truncate(Batch { specimen: entry.specimen.clone(), lengths }),
            quota,
        })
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
