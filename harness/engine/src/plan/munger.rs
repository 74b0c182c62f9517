//! Turning munges of one stream into cases: written back where the bits can be found, made by the
//! encoder for its own points, and otherwise injected.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::survey::{Guide, Specimen};
use super::uncover::Uncovered;
use crate::case::{Cause, Change, Draft, Expect};
use crate::field::{Field, Patience, Repair, Span};
use crate::judge::{Depth, gist};
use crate::run::{Outcome, Run};
use crate::samples::Origin;
use crate::target::DecoderId;
use crate::tester::{Fate, Tester};
use crate::trace::{Hit, Injection, Keep, Mismatch, PointId, Probe, Trace};

/// One accepted stream in this many is tried again with its last checksum wrong.
const SPOIL_INTERVAL: u64 = 4;

/// A point, and the stream and function in which to munge it.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Aim {
    pub specimen: Specimen,
    pub guide: Guide,
    pub point: PointId,
    /// Any other point that a munge reaches is uncovered.
    pub known: Arc<[PointId]>,
}

/// Tells apart the ways in which a decoder takes a munge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Response {
    Accepts,
    RejectsAtOnce(u64),
    RejectsLater(u64),
    Fails,
}

/// The specimen with some munges made.
pub(super) struct Munged {
    pub munges: Vec<(Hit, u128)>,
    /// Missing once a munge could not be written back.
    draft: Option<Draft>,
    /// Of the draft, with checksums waived.
    run: Option<Run>,
}

impl Munged {
    /// One that was munged, or else one whose repair would only undo a munge, as when a size in the
    /// header is checked against the output.
    fn spared_checksum(&self, trace: &Trace) -> Option<Hit> {
        let munged = self.munges.iter().map(|(hit, _)| *hit).find(|hit| hit.point.is_checksum());
        let would_undo = |wrong: &&Mismatch| {
            let mut munges = self.munges.iter();
            munges.any(|(hit, value)| (*value, hit.value) == (wrong.hit.value, wrong.computed))
        };
        munged.or_else(|| Some(trace.mismatches.iter().find(would_undo)?.hit))
    }
}

pub(super) struct Munger<'m, 'a> {
    pub tester: &'m mut Tester<'a>,
    pub specimen: &'m Specimen,
    pub guide: Guide,
    pub known: Vec<PointId>,
    pub uncovered: Uncovered,
    pub patience: Patience,
}

impl<'m, 'a> Munger<'m, 'a> {
    pub(super) fn new(tester: &'m mut Tester<'a>, aim: &'m Aim, patience: Patience) -> Self {
        Self {
            tester,
            specimen: &aim.specimen,
            guide: aim.guide,
            known: aim.known.to_vec(),
            uncovered: Uncovered::MungedHere,
            patience,
        }
    }

    pub(super) fn untouched(&self) -> Munged {
        let is_writable =
            matches!(self.guide, Guide::Decoder(_)) && self.specimen.injections.is_empty();
        Munged {
            munges: Vec::new(),
            draft: is_writable.then(|| Draft::new(&self.specimen.stream)),
            run: None,
        }
    }

    pub(super) fn injections(&self, munged: &Munged) -> Vec<Injection> {
        let own = munged.munges.iter().map(|(hit, value)| hit.injection(*value));
        self.specimen.injections.iter().cloned().chain(own).collect()
    }

    /// Lists the hits of the target's own points.
    pub(super) fn trace(&mut self, munged: &Munged) -> Trace {
        let mut trace = match (&munged.draft, self.guide) {
            (Some(draft), Guide::Decoder(id)) => self
                .tester
                .prober(id)
                .run(&draft.stream, &Probe { keep: Keep::Some, ..Probe::waiving() }),
            _ => self.specimen.trace_with(
                self.tester,
                self.guide,
                &self.injections(munged),
                Keep::Some,
            ),
        }
        .trace;
        let target = self.tester.target();
        let foreign: Vec<_> = trace
            .points
            .iter()
            .filter(|(point, _)| !point.belongs_to(target))
            .map(|(point, _)| point.id)
            .collect();
        trace.hits.retain(|hit| !foreign.contains(&hit.point.id));
        trace
    }

    pub(super) fn locate(&mut self, munged: &Munged, hit: Hit) -> Field {
        let (Some(draft), Guide::Decoder(id)) = (&munged.draft, self.guide) else {
            return Field::unplaced(hit);
        };
        let field = Field::locate(&mut self.tester.prober(id), &draft.stream, hit);
        if !self.tester.executor.should_stop() {
            let counts = self.tester.tally.point(&hit.point.key);
            counts.searched += 1;
            counts.located += u64::from(field.is_located());
        }
        self.tester.follow_leads(&self.specimen.stream, &self.specimen.origin);
        field
    }

    pub(super) fn coded_values(&mut self, munged: &Munged, field: &mut Field) -> Vec<u128> {
        match (&munged.draft, self.guide) {
            (Some(draft), Guide::Decoder(id)) => {
                field.coded_values(&mut self.tester.prober(id), &draft.stream, self.patience)
            }
            _ => Vec::new(),
        }
    }

    /// Makes one more munge.
    pub(super) fn extend(&mut self, base: &Munged, field: &mut Field, value: u128) -> Munged {
        let munges = [&base.munges[..], &[(field.hit, value)]].concat();
        if let (Some(draft), Guide::Decoder(id)) = (&base.draft, self.guide)
            && let Some((edits, run)) =
                field.write(&mut self.tester.prober(id), &draft.stream, value, self.patience)
        {
            let mut draft = draft.clone();
            draft.apply(Change::munge(&field.hit, value, edits));
            return Munged { munges, draft: Some(draft), run: Some(run) };
        }
        Munged { munges, draft: None, run: None }
    }

    /// Like [`extend`](Self::extend), with the bytes that the field counts resized to fit.
    pub(super) fn resize(
        &mut self,
        base: &Munged,
        field: &mut Field,
        span: Span,
        value: u128,
    ) -> Option<Munged> {
        let mut draft = base.draft.clone()?;
        draft.apply(Change::stomp(span.resizing(value)?));
        let resized = Munged { munges: base.munges.clone(), draft: Some(draft), run: None };
        Some(self.extend(&resized, field, value)).filter(|munged| munged.draft.is_some())
    }

    /// `hits` are those of the untouched specimen.
    pub(super) fn span(&mut self, field: &Field, hits: &[Hit]) -> Option<Span> {
        let Guide::Decoder(id) = self.guide else { return None };
        field.span(&mut self.tester.prober(id), &self.specimen.stream, hits)
    }

    /// Runs the munges as one case, if the quota allows.
    pub(super) fn test(&mut self, mut munged: Munged) -> Option<Response> {
        let is_runnable = munged.draft.is_some()
            || matches!(self.guide, Guide::Encoder(_))
            || !self.tester.target().has_foreign_decoder();
        if !self.tester.has_quota() || !is_runnable {
            return None;
        }
        self.tester.tally.cases += 1;
        let (fate, sight, stream) = match (self.guide, munged.draft.take().zip(munged.run.take())) {
            (Guide::Encoder(_), _) => self.test_encoded(&munged),
            (Guide::Decoder(id), Some((draft, run))) => self.test_written(id, &munged, draft, run),
            (Guide::Decoder(id), None) => self.test_injected(id, &munged),
        };
        // An encoder may discard the trial in which it was munged, and then nothing new was tested.
        let is_void = stream.as_deref() == Some(&*self.specimen.stream);
        for (hit, _) in munged.munges.iter().filter(|_| !is_void) {
            let counts = self.tester.tally.point(&hit.point.key);
            counts.munges += 1;
            counts.written += u64::from(stream.is_some());
            *match fate {
                Fate::Accepted => &mut counts.accepted,
                Fate::Rejected => &mut counts.rejected,
                Fate::Failed => &mut counts.failed,
            } += 1;
        }
        self.tester.follow_leads(&self.specimen.stream, &self.specimen.origin);
        if sight.has_unknown_point {
            self.uncover(&munged, stream.filter(|_| matches!(self.guide, Guide::Decoder(_))));
        }
        Some(sight.response)
    }

    fn look_at(&self, run: &Run, munged: &Munged) -> Sight {
        let last_index = munged.munges.iter().map(|(hit, _)| hit.index).max().unwrap_or(0);
        // Two more hits allow for a field whose check waits for its extra bits.
        let ends_at_once = !run.was_fatal && run.trace.hit_count <= last_index + 3;
        let response = match &run.outcome {
            Outcome::Accepted(_) => Response::Accepts,
            Outcome::Rejected(error) if ends_at_once => {
                Response::RejectsAtOnce(xxh3_64(gist(error).as_bytes()))
            }
            Outcome::Rejected(error) => Response::RejectsLater(xxh3_64(gist(error).as_bytes())),
            Outcome::Failed(_) | Outcome::Skipped => Response::Fails,
        };
        let mut points = run.trace.points.iter().map(|(point, _)| point);
        let has_unknown_point = points
            .any(|point| !self.known.contains(&point.id) && point.belongs_to(self.tester.target()));
        Sight { response, ends_at_once, has_unknown_point }
    }

    fn test_written(
        &mut self,
        id: DecoderId,
        munged: &Munged,
        mut draft: Draft,
        run: Run,
    ) -> Tested {
        let sight = self.look_at(&run, munged);
        let spared = munged.spared_checksum(&run.trace);
        let repair = self.tester.prober(id).repair(&mut draft, Some(run), spared.as_ref());
        let wrong = spared.as_ref().filter(|_| repair == Repair::AllButSpared);
        let expect = wrong.map_or(Expect::Nothing, expect_rejection);
        let mut judged = self.tester.examine(&draft, &self.specimen.origin, &expect, Depth::Search);
        judged.findings.iter_mut().for_each(|finding| finding.is_direct = sight.ends_at_once);
        let fate = self.tester.record(judged);
        if repair == Repair::Incomplete
            && fate != Fate::Failed
            && !self.tester.target().has_foreign_decoder()
        {
            // No file gets past the checksum, so only an injection reaches the code behind it.
            return (self.test_injected(id, munged).0, sight, None);
        }
        if fate == Fate::Accepted && self.tester.tally.cases % SPOIL_INTERVAL == 1 {
            self.spoil(id, draft.clone());
        }
        (fate, sight, Some(draft.stream))
    }

    /// A decoder may skip a checksum only in some states, which a munge has perhaps just reached.
    fn spoil(&mut self, id: DecoderId, mut draft: Draft) {
        if let Some(hit) = self.tester.prober(id).spoil(&mut draft) {
            self.tester.test(&draft, &self.specimen.origin, &expect_rejection(&hit));
        }
    }

    fn test_injected(&mut self, id: DecoderId, munged: &Munged) -> Tested {
        let Specimen { stream, origin, .. } = self.specimen;
        let (judged, run) =
            self.tester.examine_injected(id, stream, origin, &self.injections(munged));
        let fate = self.tester.record(judged);
        if fate == Fate::Failed {
            self.confirm(id, munged);
        }
        (fate, self.look_at(&run, munged), None)
    }

    /// Tries harder to make a file of munges whose injection has failed.
    fn confirm(&mut self, id: DecoderId, injected: &Munged) {
        if self.patience == Patience::Full {
            return;
        }
        self.patience = Patience::Full;
        let mut munged = self.untouched();
        for (hit, value) in &injected.munges {
            let mut field = self.locate(&munged, *hit);
            munged = self.extend(&munged, &mut field, *value);
        }
        self.patience = Patience::Brief;
        if let Some(mut draft) = munged.draft {
            self.tester.prober(id).repair(&mut draft, munged.run, None);
            self.tester.test(&draft, &self.specimen.origin, &Expect::Nothing);
        }
    }

    /// An encoder that fails under a munge has been lied to, so that is no finding.
    fn test_encoded(&mut self, munged: &Munged) -> Tested {
        let run =
            self.specimen.trace_with(self.tester, self.guide, &self.injections(munged), Keep::None);
        let sight = self.look_at(&run, munged);
        let Outcome::Accepted(stream) = run.outcome else {
            let sight = Sight { response: Response::Fails, has_unknown_point: false, ..sight };
            return (Fate::Rejected, sight, None);
        };
        let note = |(hit, value): &(Hit, u128)| Change {
            cause: Cause::EncoderMunge { from: hit.value, to: hit.injection(*value) },
            edits: Vec::new(),
        };
        let mut draft = Draft::with_changes(&stream.bytes.into(), munged.munges.iter().map(note));
        let marked = self.tester.marked_decoder(&self.specimen.stream);
        let decoded = self.tester.prober(marked).run(&draft.stream, &Probe::waiving());
        let response = self.look_at(&decoded, munged).response;
        self.tester.prober(marked).repair(&mut draft, Some(decoded), None);
        let fate = self.tester.test(
            &draft,
            &Origin::Derived(self.specimen.origin.to_string()),
            &Expect::Nothing,
        );
        (fate, Sight { response, ..sight }, Some(draft.stream))
    }
}

struct Sight {
    response: Response,
    ends_at_once: bool,
    has_unknown_point: bool,
}

/// With the real stream, if one was made.
type Tested = (Fate, Sight, Option<Vec<u8>>);

fn expect_rejection(checksum: &Hit) -> Expect {
    Expect::Rejection { violation: format!("wrong {}", checksum.point.name()) }
}
