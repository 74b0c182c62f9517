//! Making a case smaller while it keeps its signature. The work is counted, never timed.

mod known;
mod story;

use std::collections::HashSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::recurrence::depth_for;
use crate::base::bytes::Bytes;
use crate::base::error::Result;
use crate::call::{Hit, Keep, Probe, Scrutiny};
use crate::field::{Field, Span};
use crate::judge::Judge;
use crate::model::case::{Action, Case, Cause, Change, Draft, Edit, Expect, edited};
use crate::model::finding::Finding;
use crate::model::samples::Origin;
use crate::model::target::DecoderId;
use crate::model::violation::Kind;
use story::is_droppable;

/// How many of a stream's fields are considered as lengths that a deletion must shorten.
const MAX_LENGTH_FIELDS: usize = 12;
const MAX_FAILED_DELETIONS_PER_SIZE: usize = 1024;
/// How far a call that never ends is followed.
const MAX_HITS_BEFORE_DEATH: u64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Manner {
    /// Keeps the story of how the stream was made, unless its input is too large for a case line.
    Brief,
    Full,
    /// Like `Full`, but a call that outlasts a part of its time is taken to hang.
    Hasty,
}

struct Minimizer<'m, 'a> {
    judge: &'m mut Judge<'a>,
    best: Finding,
    on_gain: &'m mut dyn FnMut(Finding),
    /// Its points guide repairs and deletions.
    marked: DecoderId,
    /// Each attempt costs its length and a fixed overhead.
    remaining_bytes: usize,
    /// The hashes of the shrunk streams so far. In a run of like bytes, many deletions give the same one.
    tried: HashSet<u64>,
}

/// `on_gain` hears of each smaller case, and again if the job restarts.
pub(crate) fn minimize(
    judge: &mut Judge,
    finding: Finding,
    manner: Manner,
    on_gain: &mut dyn FnMut(Finding),
) -> Result<Finding> {
    let is_brief = manner == Manner::Brief;
    let remaining_bytes = match manner {
        Manner::Brief => 8 << 20,
        Manner::Full | Manner::Hasty => 256 << 20,
    };
    // Every attempt at a hang costs the whole timeout, and a size belongs to its sample.
    if finding.violation.kind == Kind::Size || (finding.violation.kind == Kind::Hang && is_brief) {
        return Ok(finding);
    }
    let (leaks, hangs) = (finding.violation.kind == Kind::Leak, manner == Manner::Full);
    judge.executor.scrutiny = Scrutiny { leaks, hangs, ..Scrutiny::default() };
    if !is_brief {
        judge.executor.persist();
    }
    if matches!(finding.case.action, Action::Decode { .. }) {
        judge.recognize_checksums(&finding.case.input);
    }
    let marked = match finding.case.action {
        Action::Decode { .. } => judge.checksum_decoder(&finding.case.input),
        Action::Inject { .. } | Action::Encode { .. } => DecoderId(0),
        Action::After { .. } => return Ok(finding),
    };
    let mut minimizer =
        Minimizer { judge, marked, best: finding, on_gain, remaining_bytes, tried: HashSet::new() };
    if !minimizer.drop_expectation()? {
        if is_brief {
            return Ok(minimizer.best);
        } else if !minimizer.encode_afresh()? {
            return minimizer.generate_afresh().map(|()| minimizer.best);
        }
    }
    minimizer.drop_changes()?;
    minimizer.drop_injections()?;
    let minimized = minimizer.best.clone();
    if !is_brief || !minimized.case.fits_in_a_line() {
        minimizer.shrink()?;
    }
    Ok(if !is_brief || minimizer.best.case.fits_in_a_line() { minimizer.best } else { minimized })
}

impl Minimizer<'_, '_> {
    fn is_spent(&self) -> bool {
        self.remaining_bytes == 0 || self.judge.executor.should_stop()
    }

    /// Keeps the case if it has the signature.
    fn attempt(&mut self, case: Case) -> Result<bool> {
        if self.is_spent() {
            return Ok(false);
        }
        self.remaining_bytes = self.remaining_bytes.saturating_sub(2048 + case.input.len());
        let signature = self.best.violation.signature();
        let findings = self.judge.examine_case(&case, depth_for(&self.best.violation))?.findings;
        let Some(same) =
            findings.into_iter().find(|finding| finding.violation.signature() == signature)
        else {
            return Ok(false);
        };
        // Plain data may now show the fault in a stream that another decoder gets right; that cannot shrink further.
        self.best = if matches!(case.action, Action::Encode { .. }) {
            Finding { case, ..same }
        } else {
            same
        };
        (self.on_gain)(self.best.clone());
        Ok(true)
    }

    fn attempt_draft(&mut self, draft: &Draft, origin: &Origin) -> Result<bool> {
        self.attempt(draft.to_case(origin, &Expect::Nothing))
    }

    /// What was known of a stream says nothing of a changed one. Returns whether changes are possible.
    fn drop_expectation(&mut self) -> Result<bool> {
        let case = self.best.case.clone();
        match &case.action {
            Action::Decode { expect: Expect::Nothing, .. }
            | Action::Inject { .. }
            | Action::Encode { .. } => Ok(true),
            Action::After { .. } => Ok(false),
            Action::Decode { changes, .. } => {
                let known = self.best.violation.clone();
                let is_dropped = self.attempt_draft(
                    &Draft::with_changes(&case.input, changes.iter().cloned()),
                    &case.origin,
                )?;
                // That the stream is known to be valid or invalid is the stronger statement.
                if is_dropped && changes.is_empty() {
                    self.best.violation = known;
                }
                Ok(is_dropped)
            }
        }
    }

    fn repaired(&mut self, mut draft: Draft) -> Option<Draft> {
        let change_count = draft.changes.len();
        self.judge.prober(self.marked).repair(&mut draft, None, None);
        (draft.changes.len() > change_count).then_some(draft)
    }

    fn drop_changes(&mut self) -> Result<()> {
        let is_repair = |change: &Change| matches!(change.cause, Cause::Repair { .. });
        for index in (0..self.best.case.changes().len()).rev() {
            let case = self.best.case.clone();
            let mut changes = case.changes().to_vec();
            if !is_droppable(&changes, index) || changes.remove(index).edits.is_empty() {
                continue;
            }
            if self.attempt_draft(
                &Draft::with_changes(&case.input, changes.iter().cloned()),
                &case.origin,
            )? || is_repair(&case.changes()[index])
            {
                continue;
            }
            // The repairs that suited the dropped change are stale.
            let had_repairs = changes.iter().any(is_repair);
            let bare = Draft::with_changes(
                &case.input,
                changes.into_iter().filter(|change| !is_repair(change)),
            );
            if let Some(draft) = self.repaired(bare.clone()).or(had_repairs.then_some(bare)) {
                self.attempt_draft(&draft, &case.origin)?;
            }
        }
        // Two repairs may cancel each other, so that neither can go alone.
        let case = self.best.case.clone();
        if case.changes().len() > 1 && case.changes().iter().all(is_repair) {
            self.attempt_draft(&Draft::new(&case.input), &case.origin)?;
        }
        Ok(())
    }

    fn drop_injections(&mut self) -> Result<()> {
        let Action::Inject { decoder, mut injections } = self.best.case.action.clone() else {
            return Ok(());
        };
        for index in (0..injections.len()).rev() {
            let mut fewer = injections.clone();
            fewer.remove(index);
            let action = Action::Inject { decoder: decoder.clone(), injections: fewer.clone() };
            if self.attempt(Case { action, ..self.best.case.clone() })? {
                injections = fewer;
            }
        }
        Ok(())
    }

    /// Deletes stretches, large ones first and from the end, until a whole pass deletes nothing.
    fn shrink(&mut self) -> Result<()> {
        let origin = Origin::Derived(format!("{}, shrunk", self.best.case.origin));
        let mut input = self.best.case.changed_input();
        let mut lengths = self.length_fields(&input);
        loop {
            let len_before = input.len();
            let halves = std::iter::successors(Some(input.len() / 2), |size| Some(size / 2))
                .take_while(|size| *size > 4);
            for size in halves.chain([4, 3, 2, 1]) {
                let (mut end, mut failure_count) = (input.len(), 0);
                while end >= size
                    && failure_count < MAX_FAILED_DELETIONS_PER_SIZE
                    && !self.is_spent()
                {
                    if self.delete(&input, end - size..end, &lengths, &origin)? {
                        input = self.best.case.changed_input();
                        lengths = self.length_fields(&input);
                        end = (end - size).min(input.len());
                    } else {
                        // Small structures need not be aligned to their size.
                        end -= if size <= 4 { 1 } else { size };
                        failure_count += 1;
                    }
                }
            }
            if input.len() >= len_before || self.is_spent() {
                return Ok(());
            }
        }
    }

    fn delete(
        &mut self,
        input: &[u8],
        range: Range<usize>,
        lengths: &[Field],
        origin: &Origin,
    ) -> Result<bool> {
        let deletion = Edit::delete(range.clone());
        if !matches!(self.best.case.action, Action::Decode { .. }) {
            let action = self.best.case.action.clone();
            return self.attempt(Case {
                input: edited(input, &[deletion]).into(),
                origin: origin.clone(),
                action,
            });
        }
        let shortenings: Vec<Vec<Edit>> =
            lengths.iter().rev().filter_map(|field| shortening(field, &range)).take(3).collect();
        let together = (shortenings.len() > 1).then(|| shortenings.concat());
        for mut edits in [Vec::new()].into_iter().chain(shortenings).chain(together) {
            edits.push(deletion.clone());
            let draft = Draft::new(&Bytes::from(edited(input, &edits)));
            if !self.tried.insert(xxh3_64(&draft.stream)) {
                continue;
            } else if self.attempt_draft(&draft, origin)? {
                return Ok(true);
            }
            if let Some(repaired) = self.repaired(draft)
                && self.attempt_draft(&Draft::new(&repaired.stream.into()), origin)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Plain fields that could count bytes of this stream. A point with few hits is likelier to.
    fn length_fields(&mut self, stream: &[u8]) -> Vec<Field> {
        if !matches!(self.best.case.action, Action::Decode { .. }) || self.is_spent() {
            return Vec::new();
        }
        let probed_before = self.judge.notes.probed_bytes;
        let prober = &mut self.judge.prober(self.marked);
        let probe = Probe { keep: Keep::Some, ..Probe::waiving() };
        let mut run = prober.run(stream, &probe);
        // A death takes the trace with it, so these probes end just short of it.
        let hit_count = prober.executor.hits_before_death().min(MAX_HITS_BEFORE_DEATH);
        if run.was_fatal && hit_count > 0 {
            prober.notes.max_hits = Some(hit_count);
            run = prober.run(stream, &probe);
        }
        let trace = run.trace;
        let hits_of = |hit: &Hit| {
            trace
                .points
                .iter()
                .find(|(point, _)| point.id == hit.point.id)
                .map(|(_, usage)| usage.hits)
        };
        let mut hits = trace.hits.clone();
        hits.retain(|hit| {
            !hit.point.is_checksum()
                && hit.width_bits >= 4
                && (1..=stream.len() as u128).contains(&hit.value)
        });
        hits.sort_by_cached_key(hits_of);
        hits.truncate(MAX_LENGTH_FIELDS);
        hits.sort_by_key(|hit| hit.index);
        let fields = hits
            .into_iter()
            .map(|hit| Field::locate(prober, stream, hit))
            .filter(Field::is_plain)
            .collect();
        self.judge.notes.max_hits = None;
        let probed_bytes = (self.judge.notes.probed_bytes - probed_before) as usize;
        self.remaining_bytes = self.remaining_bytes.saturating_sub(probed_bytes / 8);
        fields
    }
}

/// Edits that take a deletion off a field that could count it.
fn shortening(field: &Field, deleted: &Range<usize>) -> Option<Vec<Edit>> {
    field.plain_edits(Span::suspected(field)?.len_without(deleted)?)
}

#[cfg(test)]
mod tests {
    use bitstomp_points::{checksum, point};
    use rand::Rng as _;

    use super::*;
    use crate::base::seed::Seed;
    use crate::call::{Executor, Isolation, Overrides};
    use crate::judge::Depth;
    use crate::model::target::Target;

    const POISON: u8 = 0xee;

    fn sum(bytes: &[u8]) -> u8 {
        bytes.iter().fold(1, |sum, byte| sum.wrapping_mul(5).wrapping_add(*byte))
    }

    /// A length, a body, and the body's sum.
    fn body(stream: &[u8]) -> Result<Vec<u8>, &'static str> {
        let len = usize::from(point!("len", *stream.first().ok_or("short")?));
        let (stored, body) =
            stream[1..].split_last().filter(|(_, body)| body.len() == len).ok_or("wrong length")?;
        checksum!("sum", *stored, sum(body)).then(|| body.to_vec()).ok_or("wrong sum")
    }

    fn framed(body: &[u8]) -> Bytes {
        [&[body.len() as u8], body, &[sum(body)]].concat().into()
    }

    fn minimized(draft: &Draft, manner: Manner) -> Case {
        let drops_poison = |stream: &[u8]| {
            body(stream).map(|body| body.into_iter().filter(|byte| *byte != POISON).collect())
        };
        let target = Target::new("t").reference("slow", body).decoder("fast", drops_poison);
        let mut isolation = Isolation::default();
        let judge = &mut Judge::new(Executor::new(&target, Overrides::default(), &mut isolation));
        let origin = Origin::Derived("a test".into());
        let finding =
            judge.examine(draft, &origin, &Expect::Nothing, Depth::Search).findings.remove(0);
        minimize(judge, finding, manner, &mut drop).unwrap().case
    }

    #[test]
    fn shrinking_keeps_the_length_and_the_checksum_right() {
        for seed in 0..20 {
            let rng = &mut Seed(seed).rng();
            let mut body: Vec<u8> =
                (0..rng.random_range(2..200)).map(|_| rng.random_range(0..POISON)).collect();
            body.insert(rng.random_range(0..body.len()), POISON);
            let case = minimized(&Draft::new(&framed(&body)), Manner::Full);
            assert_eq!(case.changed_input(), *framed(&[POISON]), "seed {seed}");
        }
    }

    #[test]
    fn a_brief_effort_drops_needless_changes_and_keeps_the_input() {
        let write = |at, byte| Change::stomp(Edit::overwrite(at, &[byte]));
        let repair = Change {
            cause: Cause::Repair { point: "sum".into() },
            ..write(4, sum(&[9, POISON, 3]))
        };
        let draft =
            Draft::with_changes(&framed(&[1, 2, 3]), [write(1, 9), write(2, POISON), repair]);
        let case = minimized(&draft, Manner::Brief);
        assert_eq!((&case.input, case.changes().len()), (&framed(&[1, 2, 3]), 2));
        assert_eq!(case.changed_input(), *framed(&[1, POISON, 3]));
    }
}
