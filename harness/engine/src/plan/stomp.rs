//! The `stomp` plan: random damage, from the seed.

use rand::Rng as _;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::pool::Entry;
use super::survey::Specimen;
use super::{Pool, Sequence, Unit, Work};
use crate::case::{Bytes, Change, Draft, Edit, Expect};
use crate::judge::Depth;
use crate::seed::{Rng, Seed};
use crate::tester::{Fate, Tester};

const MIN_UNIT_CASES: u64 = 16;
/// A pool of few streams is gone through in about this many cases.
const POOL_CASES: u64 = 1024;
const MAX_STOMPS: usize = 8;
/// Enough copies of a short block to overflow a stack with one frame for each.
const MAX_REPEATED_BYTES: usize = 1 << 20;

pub(super) struct Stomps {
    seed: Seed,
    turn: u64,
}

impl Stomps {
    pub(super) fn new(seed: Seed) -> Self {
        Self { seed, turn: 0 }
    }
}

impl Sequence for Stomps {
    fn next(&mut self, pool: &Pool) -> Option<Unit> {
        self.turn += 1;
        let seed = self.seed.nth(self.turn);
        let rng = &mut seed.named("specimen").rng();
        let entry = pool.entries.choose_weighted(rng, Entry::weight).ok()?;
        let work = Work::Stomp(Batch { specimen: entry.specimen.clone(), seed });
        // Short units reach many streams soon; long ones spend less time between processes.
        let wanted = (MIN_UNIT_CASES + self.turn).max(POOL_CASES / pool.entries.len() as u64);
        Some(Unit { work, quota: entry.unit_cases(wanted) })
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Batch {
    specimen: Specimen,
    seed: Seed,
}

impl Batch {
    /// Most stomps are rejected before any checksum is read, and need no repair. One that does is
    /// two cases, of which the first shows that the checksum is checked.
    pub(super) fn perform(self, tester: &mut Tester) {
        let (Specimen { stream, origin, .. }, rng) = (&self.specimen, &mut self.seed.rng());
        let mut marked = None;
        while tester.has_quota() {
            let mut draft = stomped_draft(stream, rng);
            tester.tally.cases += 1;
            let judged = tester.examine(&draft, origin, &Expect::Nothing, Depth::Search);
            let has_wrong_checksum = judged.has_wrong_checksum;
            if tester.record(judged) != Fate::Failed && has_wrong_checksum && tester.has_quota() {
                let marked = *marked.get_or_insert_with(|| tester.marked_decoder(stream));
                let stomp_count = draft.changes.len();
                tester.prober(marked).repair(&mut draft, None, None);
                if draft.changes.len() > stomp_count {
                    tester.tally.cases += 1;
                    tester.test(&draft, origin, &Expect::Nothing);
                }
            }
            tester.follow_leads(stream, origin);
        }
    }
}

fn stomped_draft(stream: &Bytes, rng: &mut Rng) -> Draft {
    let mut draft = Draft::new(stream);
    while draft.changes.is_empty() || (draft.changes.len() < MAX_STOMPS && rng.random_ratio(2, 5)) {
        draft.apply(Change::stomp(stomp(rng, draft.stream.len())));
    }
    draft
}

/// Endless copies of a stream, each damaged as this plan would, with no checksum repaired.
pub fn stomped(stream: &[u8], seed: u64) -> impl Iterator<Item = Vec<u8>> + use<> {
    let (stream, mut rng) = (Bytes::from(stream), Seed(seed).rng());
    std::iter::repeat_with(move || stomped_draft(&stream, &mut rng).stream)
}

/// From 1 to `max`, with every order of magnitude equally likely.
fn skewed(rng: &mut Rng, max: usize) -> usize {
    let bits = rng.random_range(0..=max.max(1).ilog2() + 1);
    rng.random_range(1..=max.clamp(1, 1 << bits))
}

/// Headers are the hardest part to get right, so early positions get half of all stomps.
fn position(rng: &mut Rng, stream_len: usize) -> usize {
    match rng.random_range(0..8) {
        0..4 => skewed(rng, stream_len) - 1,
        4 => stream_len.saturating_sub(skewed(rng, stream_len)),
        _ => rng.random_range(0..stream_len.max(1)),
    }
}

/// 1, 2, 4 or 8 bytes: random, all 00 or all FF.
fn word(rng: &mut Rng) -> Vec<u8> {
    let value = [rng.random(), rng.random(), 0, u64::MAX][rng.random_range(0..4)];
    value.to_le_bytes()[..1 << rng.random_range(0..4)].to_vec()
}

fn stomp(rng: &mut Rng, stream_len: usize) -> Edit {
    let at = position(rng, stream_len);
    let rest = stream_len - at;
    let run_byte = if rng.random() { 0 } else { 0xff };
    match rng.random_range(0..32) {
        _ if stream_len == 0 => Edit::Splice { at, len: 0, bytes: word(rng) },
        0..9 => Edit::Flip { at, mask: 1 << rng.random_range(0..8) },
        9..20 => {
            let word = word(rng);
            Edit::overwrite(at, &word[..word.len().min(rest)])
        }
        20..22 => Edit::Fill { at, len: (8 + skewed(rng, 1024)).min(rest), byte: run_byte },
        22..24 => Edit::Splice { at, len: 0, bytes: vec![run_byte; 8 + skewed(rng, 1024)] },
        24..26 => Edit::Splice { at, len: 0, bytes: word(rng) },
        26 => Edit::Splice { at: stream_len, len: 0, bytes: word(rng) },
        27..31 => Edit::delete(at..at + skewed(rng, rest.min(64))),
        _ => {
            let len = skewed(rng, rest.min(32));
            let max_times = if rng.random_ratio(1, 32) { MAX_REPEATED_BYTES / len } else { 16 };
            Edit::Repeat { at, len, times: 1 + rng.random_range(1..=max_times) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stomps_prefer_early_positions_and_use_every_mode() {
        let rng = &mut Seed(1).rng();
        let edits: Vec<Edit> = (0..4000).map(|_| stomp(rng, 1000)).collect();
        assert!(edits.iter().filter(|edit| edit.offset() < 100).count() > 1200);
        for len in [1, 2, 4, 8] {
            for byte in [0, 0xff] {
                assert!(
                    edits
                        .iter()
                        .any(|edit| *edit == Edit::overwrite(edit.offset(), &vec![byte; len]))
                );
            }
        }
        assert!(edits.iter().any(|edit| matches!(edit, Edit::Fill { len: 100.., byte: 0xff, .. })));
        assert!(edits.iter().any(|edit| matches!(edit, Edit::Splice { len: 0, .. })));
        assert!(
            edits.iter().any(|edit| matches!(edit, Edit::Splice { bytes, .. } if bytes.is_empty()))
        );
    }
}
