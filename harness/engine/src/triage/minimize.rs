//! Making a case smaller while it keeps its signature. The work is counted, never timed.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Finding;
use crate::case::{Action, Bytes, Case, Cause, Change, Draft, Edit, Expect, edited};
use crate::error::Result;
use crate::field::Field;
use crate::judge::{Depth, Kind};
use crate::samples::Origin;
use crate::target::DecoderId;
use crate::tester::Tester;
use crate::trace::{Keep, Probe};

/// How many of a stream's fields are considered as lengths that a deletion must shorten.
const MAX_LENGTH_FIELDS: usize = 12;
const MAX_FAILED_DELETIONS_PER_SIZE: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Effort {
    /// Keeps the story of how the stream was made, unless its input is too large for a case line.
    Tidy,
    Shrink,
}

struct Minimizer<'m, 'a> {
    tester: &'m mut Tester<'a>,
    best: Finding,
    /// Its points guide repairs and deletions.
    marked: DecoderId,
    /// Each attempt costs its length and a fixed overhead.
    remaining_bytes: usize,
}

pub(crate) fn minimize(tester: &mut Tester, finding: Finding, effort: Effort) -> Result<Finding> {
    let remaining_bytes = match effort {
        Effort::Tidy => 8 << 20,
        Effort::Shrink => 256 << 20,
    };
    // Every attempt at a hang costs the whole timeout, and a size belongs to its sample.
    if finding.violation.kind == Kind::Size
        || (finding.violation.kind == Kind::Hang && effort == Effort::Tidy)
    {
        return Ok(finding);
    }
    let marked = match finding.case.action {
        Action::Decode { .. } => tester.marked_decoder(&finding.case.input),
        Action::Inject { .. } | Action::Encode { .. } => DecoderId(0),
    };
    let mut minimizer = Minimizer { tester, marked, best: finding, remaining_bytes };
    if !minimizer.drop_expectation()? {
        return Ok(minimizer.best);
    }
    minimizer.drop_changes()?;
    minimizer.drop_injections()?;
    let tidied = minimizer.best.clone();
    if effort == Effort::Shrink || !tidied.case.fits_in_a_line() {
        minimizer.shrink()?;
    }
    Ok(if effort == Effort::Shrink || minimizer.best.case.fits_in_a_line() {
        minimizer.best
    } else {
        tidied
    })
}

impl Minimizer<'_, '_> {
    fn is_spent(&self) -> bool {
        self.remaining_bytes == 0 || self.tester.executor.should_stop()
    }

    /// Keeps the case if it has the signature.
    fn attempt(&mut self, case: Case) -> Result<bool> {
        if self.is_spent() {
            return Ok(false);
        }
        self.remaining_bytes = self.remaining_bytes.saturating_sub(2048 + case.input.len());
        let signature = self.best.violation.signature();
        let findings = self.tester.examine_case(&case, Depth::Thorough)?.findings;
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
        self.tester.prober(self.marked).repair(&mut draft, None, None);
        (draft.changes.len() > change_count).then_some(draft)
    }

    fn drop_changes(&mut self) -> Result<()> {
        let is_repair = |change: &Change| matches!(change.cause, Cause::Repair { .. });
        for index in (0..self.best.case.changes().len()).rev() {
            let case = self.best.case.clone();
            let mut changes = case.changes().to_vec();
            if index >= changes.len() || changes.remove(index).edits.is_empty() {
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
            if self.attempt_draft(&draft, origin)? {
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
        let probed_before = self.tester.notes.probed_bytes;
        let prober = &mut self.tester.prober(self.marked);
        let trace = prober.run(stream, &Probe { keep: Keep::Some, ..Probe::waiving() }).trace;
        let hits_of = |hit: &crate::trace::Hit| {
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
        let probed_bytes = (self.tester.notes.probed_bytes - probed_before) as usize;
        self.remaining_bytes = self.remaining_bytes.saturating_sub(probed_bytes / 8);
        fields
    }
}

/// Edits that take a deletion off a field, if the field lies before it and could span it.
fn shortening(field: &Field, deleted: &Range<usize>) -> Option<Vec<Edit>> {
    /// Other header fields may lie between a length and what it counts.
    const MAX_GAP_BYTES: usize = 16;
    let last_byte = field.positions().into_iter().max()?.byte();
    let spans = last_byte < deleted.start
        && last_byte + MAX_GAP_BYTES + field.hit.value as usize >= deleted.end;
    field.plain_edits(field.hit.value.checked_sub(deleted.len() as u128).filter(|_| spans)?)
}
