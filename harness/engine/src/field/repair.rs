//! Writing computed checksums over stored ones, until none disagrees.

use memchr::memmem;

use super::Field;
use super::bits::{Weights, whole_byte_readings};
use super::prober::Prober;
use crate::call::{Checksums, Hit, Mismatch, Patch, Probe, Run};
use crate::model::case::{Cause, Change, Draft, Edit, edited};
use crate::model::effort::Effort;

/// Repairing an inner checksum breaks an outer one, so some need several rounds.
const MAX_ROUNDS: usize = 32;
/// With more wrong checksums than rounds, repair only takes a decoder a little further. That is
/// worth this much probing.
const MAX_HOPELESS_BYTES: u64 = 256 << 10;
/// Places that hold the stored value by chance are tried at one probe each.
const MAX_GUESSES: usize = 6;
const MAX_MISSES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repair {
    Complete,
    /// Only the spared checksum is still wrong.
    AllButSpared,
    /// Some checksum's bits were not found, or it covers itself.
    Incomplete,
}

impl Prober<'_, '_> {
    /// `waived` is a run of the draft as it stands, if there is one. `spared` is left wrong.
    pub(crate) fn repair(
        &mut self,
        draft: &mut Draft,
        waived: Option<Run>,
        spared: Option<&Hit>,
    ) -> Repair {
        let probed_before = self.notes.probed_bytes;
        let mut run = match waived {
            Some(run) if !run.was_fatal => run,
            _ => self.run_to_mismatch(&draft.stream, None),
        };
        let first_repair = draft.changes.len();
        // The index of each hit that was repaired, in step with the draft's new changes.
        let mut repaired: Vec<u64> = Vec::new();
        let mut history: Vec<u64> = Vec::new();
        while history.len() < MAX_ROUNDS {
            if run.trace.mismatch_count > MAX_ROUNDS
                && self.notes.probed_bytes - probed_before > MAX_HOPELESS_BYTES
            {
                break;
            }
            let mismatches = &run.trace.mismatches;
            let spared = mismatches
                .iter()
                .find(|mismatch| spared.is_some_and(|hit| hit.index == mismatch.hit.index));
            // A decoder that makes two passes reads the spared field twice.
            let values = |mismatch: &Mismatch| (mismatch.hit.value, mismatch.computed);
            let wrong = mismatches.iter().filter(|wrong| spared.map(values) != Some(values(wrong)));
            // Always taking the first would need 2^n rounds for n layers checked from the outside in.
            let times_repaired = |wrong: &&Mismatch| {
                history.iter().filter(|index| **index == wrong.hit.index).count()
            };
            let Some(&mismatch) = wrong.min_by_key(times_repaired) else {
                apply_patches(draft, run.trace.patches());
                return if spared.is_some() { Repair::AllButSpared } else { Repair::Complete };
            };
            let Some((edits, next)) = self.correct(&draft.stream, &mismatch, run.trace.hit_count)
            else {
                break;
            };
            history.push(mismatch.hit.index);
            let cause = Cause::Repair { point: mismatch.hit.point.name().to_owned() };
            draft.apply(Change { cause, edits });
            match repaired.iter().position(|index| *index == mismatch.hit.index) {
                Some(earlier) if draft.fold_last_into(first_repair + earlier) => {}
                _ => repaired.push(mismatch.hit.index),
            }
            run = next;
        }
        Repair::Incomplete
    }

    /// Makes the last checksum of a sound draft wrong, and returns its hit.
    pub(crate) fn corrupt_checksum(&mut self, draft: &mut Draft) -> Option<Hit> {
        let trace = self.run(&draft.stream, &Probe::waiving()).trace;
        let hit = trace.last_checksum?;
        let (edits, run) = self.correct(
            &draft.stream,
            &Mismatch { hit, computed: hit.value ^ 1 },
            trace.hit_count,
        )?;
        draft.apply(hit.munge(hit.value ^ 1, edits));
        (self.repair(draft, Some(run), Some(&hit)) == Repair::AllButSpared).then_some(hit)
    }

    /// A crash loses the trace. With checksums enforced, the decoder stops short of it at a mismatch.
    fn run_to_mismatch(&mut self, stream: &[u8], watch: Option<u64>) -> Run {
        let run = self.run(stream, &Probe { watch, ..Probe::waiving() });
        if !run.was_fatal {
            return run;
        }
        let run =
            self.run(stream, &Probe { watch, checksums: Checksums::Enforced, ..Probe::waiving() });
        Run { was_fatal: true, ..run }
    }

    fn correct(
        &mut self,
        stream: &[u8],
        mismatch: &Mismatch,
        hit_count: u64,
    ) -> Option<(Vec<Edit>, Run)> {
        let (hit, point) = (mismatch.hit, mismatch.hit.point.id);
        let remembered = self
            .notes
            .checksum_places
            .iter()
            .find(|(known, _)| *known == point)
            .map(|(_, weights)| weights.clone());
        let mut guesses = remembered.into_iter().chain(places_holding(stream, mismatch, hit_count));
        if let Some(corrected) = guesses.find_map(|weights| {
            self.try_place(stream, mismatch, weights.toggling(hit.value ^ mismatch.computed)?)
        }) {
            return Some(corrected);
        }
        if self.notes.checksum_misses.iter().filter(|missed| **missed == point).count()
            >= MAX_MISSES
        {
            return None;
        }
        let mut field = Field::locate(self, stream, hit);
        let corrected = field.write(self, stream, mismatch.computed, Effort::Brief);
        match corrected {
            Some(_) => {
                self.notes.checksum_places.retain(|(known, _)| *known != point);
                self.notes.checksum_places.push((point, field.weights));
            }
            None => self.notes.checksum_misses.push(point),
        }
        corrected
    }

    fn try_place(
        &mut self,
        stream: &[u8],
        mismatch: &Mismatch,
        edits: Vec<Edit>,
    ) -> Option<(Vec<Edit>, Run)> {
        let run = self.run_to_mismatch(&edited(stream, &edits), Some(mismatch.hit.index));
        let is_corrected = match run.trace.watched {
            Some(seen) => {
                seen.path_hash == mismatch.hit.path_hash && seen.value == mismatch.computed
            }
            None => run.was_fatal,
        };
        is_corrected.then_some((edits, run))
    }
}

/// Makes real what got a run past the checksums that have no marks.
pub(crate) fn apply_patches(draft: &mut Draft, patches: &[Patch]) {
    if patches.is_empty() {
        return;
    }
    let mut stream = draft.stream.clone();
    patches.iter().for_each(|patch| Edit::overwrite(patch.at, &patch.bytes).apply(&mut stream));
    draft.turn_into(stream, Cause::Repair { point: "an unmarked checksum".into() });
}

/// Places that hold the stored value as whole bytes, nearest first to where the hit's turn suggests.
fn places_holding(
    stream: &[u8],
    mismatch: &Mismatch,
    hit_count: u64,
) -> impl Iterator<Item = Weights> {
    let hit = mismatch.hit;
    let expected_at =
        (stream.len() as u128 * u128::from(hit.index + 1) / u128::from(hit_count.max(1))) as usize;
    // The stored form may be narrower than the type, as with a 24-bit checksum in a `u32`.
    let least_len = (hit.value | mismatch.computed | 1).ilog2() as usize / 8 + 1;
    let at_length = move |len: usize| {
        let little = &hit.value.to_le_bytes()[..len];
        let big: Vec<u8> = little.iter().rev().copied().collect();
        let mut places: Vec<usize> =
            memmem::find_iter(stream, little).chain(memmem::find_iter(stream, &big)).collect();
        places.sort_unstable_by_key(|at| (at.abs_diff(expected_at), *at));
        places.dedup();
        places.into_iter().flat_map(move |at| whole_byte_readings(stream, at, len, hit.value))
    };
    (least_len..=hit.width_bits as usize / 8).rev().flat_map(at_length).take(MAX_GUESSES)
}

#[cfg(test)]
mod tests {
    use bitstomp_points::checksum;

    use super::*;
    use crate::call::{Executor, Isolation, Overrides};
    use crate::field::prober::ProbeState;
    use crate::model::target::{DecoderId, Target};

    /// Blocks of a byte and its complement.
    fn decode(stream: &[u8]) -> Result<Vec<u8>, &'static str> {
        let is_sound = stream.chunks_exact(2).all(|block| checksum!("not", block[1], !block[0]));
        is_sound.then(Vec::new).ok_or("wrong checksum")
    }

    fn repair_zeros(block_count: usize) -> (Repair, u64) {
        let target = Target::new("blocks").decoder("only", decode);
        let (mut isolation, mut notes) = (Isolation::default(), ProbeState::default());
        let executor = &mut Executor::new(&target, Overrides::default(), &mut isolation);
        let mut prober = Prober { executor, decoder: DecoderId(0), notes: &mut notes };
        let repair = prober.repair(&mut Draft::new(&vec![0; 2 * block_count].into()), None, None);
        (repair, notes.probed_bytes)
    }

    #[test]
    fn a_long_stream_of_wrong_checksums_is_given_up_after_one_probe() {
        assert_eq!(repair_zeros(20).0, Repair::Complete);
        let (repair, probed_bytes) = repair_zeros(200_000);
        assert_eq!(repair, Repair::Incomplete);
        assert!(probed_bytes < 2 * 400_000, "{probed_bytes}");
    }
}
