//! The `truncate` plan: every prefix of a small stream, and a spread of a large one's.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::{
    CorpusUse, PLANS, Plan, PlanPart, QuickCases, Sequence, TimeShare, Unit, Work, perform,
};
use crate::base::registry::register;
use crate::model::case::{Change, Draft, Edit};
use crate::model::plan_name::PlanName;
use crate::search::corpus::Corpus;
use crate::search::parent::Parent;
use crate::search::tester::{Candidate, Tester};

register!(
    PLANS,
    static TRUNCATE: Plan = Plan {
        name: PlanName::new(4, "truncate"),
        quick_cases: QuickCases::Shared(4000),
        time_share: TimeShare { fresh: 3.0, stale: 1.0 },
        corpus_use: CorpusUse::Changes,
        parts: |_, _| vec![PlanPart::even(Cuts::default())],
        perform: perform::<Batch>,
    };
);

const UNIT_CASES: u64 = 128;
const EVERY_PREFIX_BYTES: usize = 4096;
/// A large stream is cut this many times at its start, at its end, and in between.
const CUTS_PER_REGION: usize = 24;

#[derive(Default)]
struct Cuts {
    /// Indices into the corpus.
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
    fn next(&mut self, corpus: &Corpus) -> Option<Unit> {
        while self.lengths.is_empty() {
            let entries = corpus.entries.iter().enumerate();
            // The hosts go first, since between them they reach every point.
            let (index, entry) = entries
                .filter(|(index, entry)| {
                    !self.begun.contains(index) && entry.parent.injections.is_empty()
                })
                .min_by_key(|(_, entry)| (!entry.is_host, !entry.is_valid, entry.cost))?;
            self.begun.insert(index);
            (self.current, self.lengths) = (index, prefix_lengths(entry.parent.stream.len()));
        }
        let entry = &corpus.entries[self.current];
        let quota = entry.unit_cases(UNIT_CASES).min(self.lengths.len() as u64);
        let lengths = self.lengths.drain(..quota as usize).collect();
        Some(TRUNCATE.unit(&Batch { parent: entry.parent.clone(), lengths }, quota))
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Batch {
    parent: Parent,
    lengths: Vec<usize>,
}

impl Work for Batch {
    fn perform(self, tester: &mut Tester) {
        for len in self.lengths {
            let draft =
                Draft::with_changes(&self.parent.stream, [Change::stomp(Edit::Truncate { len })]);
            if tester.submit(Candidate::changed(&draft, &self.parent.origin)).is_none() {
                return;
            }
        }
    }
}
