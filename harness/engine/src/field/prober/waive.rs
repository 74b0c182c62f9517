//! Getting a decoder past checksums that have no marks: the computed value is written over a copy
//! of the stream, and the decoder is run again.

use memchr::memmem;

use super::Prober;
use crate::call::{Comparison, Patch, Probe, Run};
use crate::field::checksum_site::{ChecksumSite, Form};
use crate::model::outcome::Outcome;

const MAX_RERUNS: usize = 48;
/// A long stream gets fewer.
const MAX_RERUN_BYTES: usize = 4 << 20;
const MIN_RERUNS: usize = 4;
/// On each side of the edit. A place may hold the stored value by chance.
const MAX_PLACES: usize = 4;

type Wrong = (ChecksumSite, Comparison);

struct Waiver<'w, 'p, 'a> {
    prober: &'w mut Prober<'p, 'a>,
    probe: &'w Probe<'w>,
    stream: Vec<u8>,
    patches: Vec<Patch>,
    reruns_left: usize,
}

impl Prober<'_, '_> {
    /// `run` is of the stream as it is.
    pub(super) fn waive(&mut self, stream: &[u8], probe: &Probe, mut run: Run) -> Run {
        let Some(first) = self.notes.checksum_sites.wrong_in(&run) else { return run };
        let reruns_left = (MAX_RERUN_BYTES / stream.len().max(1)).clamp(MIN_RERUNS, MAX_RERUNS);
        let mut waiver = Waiver {
            prober: self,
            probe,
            stream: stream.to_vec(),
            patches: Vec::new(),
            reruns_left,
        };
        let mut wrong = Some(first);
        while let Some(further) = wrong.and_then(|wrong| waiver.pass(wrong)) {
            wrong = waiver.wrong_in(&further);
            run = further;
        }
        run.trace.coverage.get_or_insert_default().patches = waiver.patches;
        run
    }
}

impl Waiver<'_, '_, '_> {
    fn wrong_in(&self, run: &Run) -> Option<Wrong> {
        self.prober.notes.checksum_sites.wrong_in(run)
    }

    /// A run that gets past this checksum. If there is none, the stream is as it was.
    fn pass(&mut self, wrong: Wrong) -> Option<Run> {
        let likely = self.likely_places(&wrong);
        likely.iter().find_map(|at| self.try_place(wrong, *at)).or_else(|| {
            let at = self.last_read(&wrong).filter(|at| !likely.contains(at))?;
            self.try_place(wrong, at)
        })
    }

    fn toggle(&mut self, at: usize, toggles: &[u8]) {
        self.stream[at..].iter_mut().zip(toggles).for_each(|(byte, toggle)| *byte ^= toggle);
    }

    fn try_place(&mut self, (checksum, comparison): Wrong, at: usize) -> Option<Run> {
        let toggles = checksum.spelt(comparison.operands[0] ^ comparison.operands[1], &comparison);
        self.stream.get(at..at + toggles.len())?;
        self.reruns_left = self.reruns_left.checked_sub(1)?;
        let (before, patch_count) = (self.stream.clone(), self.patches.len());
        self.toggle(at, &toggles);
        let bytes = self.stream[at..at + toggles.len()].to_vec();
        self.patches.push(Patch { site: checksum.site, at, bytes });
        let mut run = self.prober.call(&self.stream, self.probe);
        // An outer checksum covers this one, and is checked first.
        while let Some(outer) =
            self.wrong_in(&run).filter(|(_, outer)| outer.index < comparison.index)
            && let Some(further) = self.pass(outer)
        {
            run = further;
        }
        let is_passed = match (self.wrong_in(&run), &run.outcome) {
            (Some((_, next)), _) => {
                next.index > comparison.index && !self.is_same(&next, &comparison, at)
            }
            (None, Outcome::Rejected(_)) => run.trace.comparison_count() > comparison.index,
            (None, _) => true,
        };
        if !is_passed {
            self.stream = before;
            self.patches.truncate(patch_count);
        }
        is_passed.then_some(run)
    }

    /// A patch of the data that a checksum covers may delay its comparison.
    fn is_same(&self, next: &Comparison, comparison: &Comparison, at: usize) -> bool {
        let Some(checksum @ ChecksumSite { form: Form::Stored(side), .. }) =
            self.prober.notes.checksum_sites.get(next.site)
        else {
            return false;
        };
        let stored = next.operands[usize::from(*side)];
        let is_ahead = || memmem::find(&self.stream[at..], &checksum.spelt(stored, next)).is_some();
        next.site == comparison.site
            && stored == comparison.operands[usize::from(*side)]
            && (next.operands[1 - usize::from(*side)]
                != comparison.operands[1 - usize::from(*side)]
                || !is_ahead())
    }

    /// Most checksums follow what they cover, so those after the edit come first.
    fn likely_places(&self, (checksum, comparison): &Wrong) -> Vec<usize> {
        let notes = &self.prober.notes;
        let from =
            self.patches.first().map_or(notes.changed_at, |patch| patch.at.min(notes.changed_at));
        let from = from.min(self.stream.len());
        let split = notes.checksum_hints.partition_point(|at| *at < from);
        let (before, after) = notes.checksum_hints.split_at(split);
        let mut places: Vec<usize> = match checksum.form {
            Form::Stored(side) => {
                let stored = checksum.spelt(comparison.operands[usize::from(side)], comparison);
                let holds_it =
                    |at: &usize| self.stream.get(*at..).is_some_and(|it| it.starts_with(&stored));
                let hinted = after
                    .iter()
                    .chain(before.iter().rev())
                    .copied()
                    .filter(holds_it)
                    .take(MAX_PLACES);
                let later = memmem::find_iter(&self.stream[from..], &stored).map(|at| from + at);
                let head = &self.stream[..self.stream.len().min(from + stored.len() - 1)];
                let earlier = memmem::rfind_iter(head, &stored);
                hinted.chain(later.take(MAX_PLACES)).chain(earlier.take(MAX_PLACES)).collect()
            }
            Form::Difference { usually_at } => {
                let patched = self.patches.iter().filter(|patch| patch.site == checksum.site);
                let is_new = |at: &&usize| patched.clone().all(|patch| patch.at != **at);
                let hinted = after.iter().filter(is_new).take(2).chain(before.last()).copied();
                let again = patched.clone().map(|patch| patch.at).take(1);
                usually_at.map(|at| at as usize).into_iter().chain(hinted).chain(again).collect()
            }
        };
        let mut seen = Vec::new();
        places.retain(|at| {
            !seen.contains(at) && {
                seen.push(*at);
                true
            }
        });
        places
    }

    /// Bisects for the shortest start of the stream with which the decoder comes to the same comparison.
    fn last_read(&mut self, (checksum, comparison): &Wrong) -> Option<usize> {
        let Form::Difference { usually_at: None } = checksum.form else { return None };
        self.reruns_left = self.reruns_left.checked_sub(MIN_RERUNS - 1)?;
        let (mut low, mut high) = (0, self.stream.len());
        while low < high {
            let middle = low.midpoint(high);
            let run = self.prober.call(&self.stream[..middle], self.probe);
            match self.wrong_in(&run) {
                Some((_, it))
                    if (it.site, it.operands) == (comparison.site, comparison.operands) =>
                {
                    high = middle
                }
                _ => low = middle + 1,
            }
        }
        high.checked_sub(checksum.len_bytes.into())
    }
}
