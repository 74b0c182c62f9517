//! Making small streams that hit the same points as a large one, without decoding all of it.
//!
//! A start of the stream is closed as well as can be: the lengths that run past it are cut, the
//! stream's own ending is put back, a flag marks the first block as the last, and a loop is ended early.

use std::collections::BTreeSet;

use super::Field;
use super::prober::Prober;
use crate::call::{Hit, Keep, PointId, Probe, Run};
use crate::model::case::edited;
use crate::model::effort::Effort;
use crate::model::outcome::Outcome;

/// The longer ones are for formats whose first block has no stated length.
const START_BYTES: [usize; 5] = [1 << 10, 1 << 12, 1 << 14, 1 << 16, 1 << 18];
const SMALL_BYTES: usize = 1 << 12;
/// Room for an end mark and some checksums.
const MAX_ENDING_BYTES: usize = 32;
/// A start must end between two records, which are sought this far back.
const MAX_RECORD_BYTES: usize = 96;
const MAX_SEARCHED_BYTES: usize = 4 << 20;
const MAX_NESTED_LENGTHS: usize = 4;
const MAX_CANDIDATES: usize = 12;
const MAX_FLAG_BITS: u32 = 8;
/// A point with more hits in one start is no header's.
const MAX_FLAG_HITS: u64 = 4;

/// Checksums are waived.
struct Attempt {
    stream: Vec<u8>,
    run: Run,
}

struct Abridger<'s, 'p, 'a> {
    prober: &'s mut Prober<'p, 'a>,
    whole: &'s [u8],
}

/// The smallest first, with their checksums still wrong. Each but the first is accepted, or hits a
/// point that those before it do not.
pub(crate) fn abridged(prober: &mut Prober, whole: &[u8]) -> Vec<Vec<u8>> {
    let (mut abridger, mut streams, mut reached) =
        (Abridger { prober, whole }, Vec::new(), BTreeSet::new());
    for len in START_BYTES.into_iter().filter(|len| 2 * len <= whole.len()) {
        let mut best = abridger.with_ending(len);
        if !best.is_accepted() {
            best = abridger.flagged_as_last(best);
        }
        if best.is_accepted() && best.stream.len() > SMALL_BYTES + MAX_ENDING_BYTES {
            streams.extend(abridger.ended_early(&best).map(|small| small.stream));
        }
        let (is_accepted, is_further) = (best.is_accepted(), !best.points().is_subset(&reached));
        reached.extend(best.points());
        streams.extend((is_accepted || is_further).then_some(best.stream));
        if is_accepted && len >= SMALL_BYTES {
            break;
        }
    }
    streams
}

impl Attempt {
    fn is_accepted(&self) -> bool {
        matches!(self.run.outcome, Outcome::Accepted(_))
    }

    fn points(&self) -> BTreeSet<PointId> {
        self.run.trace.points.iter().map(|(point, _)| point.id).collect()
    }

    fn outdoes(&self, other: &Self) -> bool {
        let (own, others) = (self.points(), other.points());
        own.is_superset(&others)
            && (self.is_accepted(), own.len()) > (other.is_accepted(), others.len())
    }
}

impl Abridger<'_, '_, '_> {
    fn attempt(&mut self, stream: Vec<u8>) -> Attempt {
        let run = self.prober.run_altered(&stream, &Probe { keep: Keep::Some, ..Probe::waiving() });
        Attempt { stream, run }
    }

    /// A length that ends with the stream loses what is cut out. Any other ends with the start.
    fn joined(
        &self,
        start_bytes: usize,
        ending_bytes: usize,
        lengths: &[Field],
    ) -> Option<Vec<u8>> {
        let mut stream =
            [&self.whole[..start_bytes], &self.whole[self.whole.len() - ending_bytes..]].concat();
        for length in lengths {
            let (from, value) = (end_of(length)?, length.hit.value as usize);
            let fitted = match from + value + MAX_ENDING_BYTES >= self.whole.len() {
                true => value.checked_sub(self.whole.len() - stream.len()),
                false => start_bytes.checked_sub(from),
            };
            stream = edited(&stream, &length.plain_edits(fitted? as u128)?);
        }
        Some(stream)
    }

    /// The fields whose cutting lets the decoder get further into the start, and how far it then gets.
    fn overlong_lengths(&mut self, len: usize) -> (Vec<Field>, Attempt) {
        let (mut lengths, mut best) =
            (Vec::<Field>::new(), self.attempt(self.whole[..len].to_vec()));
        let could_overrun = len as u128 / 2..=self.whole.len() as u128;
        for _ in 0..MAX_NESTED_LENGTHS {
            let hits = best.run.trace.hits.iter().rev();
            let hits =
                hits.filter(|hit| !hit.point.is_checksum() && could_overrun.contains(&hit.value));
            let hits = hits.filter(|hit| lengths.iter().all(|known| known.hit.index != hit.index));
            let candidates: Vec<Hit> = hits.take(MAX_CANDIDATES).copied().collect();
            let further = candidates.into_iter().find_map(|hit| {
                lengths.push(Field::locate_among(self.prober, &best.stream, &[], hit));
                let next =
                    self.joined(len, MAX_ENDING_BYTES, &lengths).map(|stream| self.attempt(stream));
                let next = next.filter(|next| next.run.trace.hit_count > best.run.trace.hit_count);
                lengths.pop_if(|_| next.is_none());
                next
            });
            let Some(further) = further else { break };
            best = further;
        }
        (lengths, best)
    }

    fn with_ending(&mut self, len: usize) -> Attempt {
        let (lengths, mut best) = self.overlong_lengths(len);
        let shortest = if lengths.is_empty() { len } else { len - MAX_RECORD_BYTES };
        let cuts = (shortest..=len)
            .rev()
            .flat_map(|cut| (0..=MAX_ENDING_BYTES).map(move |ending| (cut, ending)));
        for (start_bytes, ending_bytes) in cuts.take(MAX_SEARCHED_BYTES / len) {
            if best.is_accepted() {
                break;
            } else if let Some(stream) = self.joined(start_bytes, ending_bytes, &lengths) {
                best =
                    Some(self.attempt(stream)).filter(|next| next.outdoes(&best)).unwrap_or(best);
            }
        }
        best
    }

    fn flagged_as_last(&mut self, mut best: Attempt) -> Attempt {
        let trace = &best.run.trace;
        let few = trace.points.iter().filter(|(_, usage)| usage.hits <= MAX_FLAG_HITS);
        let firsts = few.filter_map(|(point, _)| trace.hits_of(point.id).next());
        let mut flags: Vec<Hit> =
            firsts.filter(|hit| (1..=MAX_FLAG_BITS).contains(&hit.width_bits)).collect();
        flags.sort_by_key(|hit| hit.width_bits);
        let stream = best.stream.clone();
        for hit in flags.into_iter().take(MAX_CANDIDATES) {
            let field = Field::locate(self.prober, &stream, hit);
            for bit in BTreeSet::from([0, hit.width_bits - 1]) {
                let Some(edits) = field.plain_edits(hit.value ^ 1 << bit) else { continue };
                let next = self.attempt(edited(&stream, &edits));
                if next.outdoes(&best) {
                    best = self.trimmed(next);
                }
                if best.is_accepted() {
                    return best;
                }
            }
        }
        best
    }

    /// Without what the decoder took for more of the stream, if it is then accepted.
    fn trimmed(&mut self, attempt: Attempt) -> Attempt {
        let (mut low, mut high) = (0, attempt.stream.len());
        while low < high {
            let middle = low.midpoint(high);
            let hit_count = self
                .prober
                .run_altered(&attempt.stream[..middle], &Probe::waiving())
                .trace
                .hit_count;
            if hit_count < attempt.run.trace.hit_count { low = middle + 1 } else { high = middle }
        }
        let lengths = high.saturating_sub(MAX_ENDING_BYTES / 2)
            ..=attempt.stream.len().min(high + MAX_ENDING_BYTES / 2);
        let mut starts = lengths.map(|len| self.attempt(attempt.stream[..len].to_vec()));
        starts.find(Attempt::is_accepted).unwrap_or(attempt)
    }

    /// Gives an early hit of a loop the value of its last, which may be what ends it.
    fn ended_early(&mut self, accepted: &Attempt) -> Option<Attempt> {
        let trace = &accepted.run.trace;
        trace.points.iter().find_map(|(point, usage)| {
            let [.., early, last] = Vec::from_iter(trace.hits_of(point.id))[..] else {
                return None;
            };
            let start = &accepted.stream[..SMALL_BYTES];
            (early.nth < usage.hits / 2 && early.value != last.value).then_some(())?;
            let mut field = Field::locate_among(self.prober, start, &[], early);
            let (edits, _) = field.write(self.prober, start, last.value, Effort::Full)?;
            let ended = self.attempt(edited(start, &edits));
            Some(self.trimmed(ended))
                .filter(|ended| ended.is_accepted() && ended.stream.len() < SMALL_BYTES)
        })
    }
}

fn end_of(field: &Field) -> Option<usize> {
    field.positions().into_iter().map(|position| position.byte() + 1).max()
}
