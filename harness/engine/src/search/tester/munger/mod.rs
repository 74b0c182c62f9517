//! Turning munges of one stream into cases: written back where the bits can be found, made by the
//! encoder for its own points, and otherwise injected.

mod limits;
mod new_points;

use xxhash_rust::xxh3::xxh3_64;

use super::Tester;
use crate::call::{Hit, Keep, Mismatch, PointId, Probe, Run, Trace};
use crate::field::{Field, Repair, Rewrite, Span};
use crate::judge::Depth;
use crate::model::case::{Cause, Change, Draft, Expect, Injection};
use crate::model::effort::Effort;
use crate::model::judged::Judged;
use crate::model::outcome::Outcome;
use crate::model::samples::Origin;
use crate::model::target::DecoderId;
use crate::model::violation::gist;
use crate::search::parent::{Coder, MungeSite, Parent, Twin};
pub(crate) use limits::LimitSearch;
pub(crate) use new_points::NewPoints;

/// One accepted stream in this many is tried again with its last checksum wrong.
const CORRUPT_INTERVAL: u64 = 4;

/// Equal for two munges that a decoder takes in the same way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Response {
    /// Of the error's words. The default is that of an accepted stream.
    hash: u64,
    /// The decoder failed, or rejected the stream just after the munge: the sign of a limit.
    is_sharp: bool,
}

impl Response {
    const FAILED: Self = Self { hash: 0, is_sharp: true };
}

/// The parent with some munges made.
pub(crate) struct Munged {
    munges: Vec<(Hit, u128)>,
    /// Missing once a munge could not be written back.
    rewrite: Option<Rewrite>,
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

pub(crate) struct Munger<'m, 'a> {
    tester: &'m mut Tester<'a>,
    parent: &'m Parent,
    coder: Coder,
    known: Vec<PointId>,
    twins: &'m [Twin],
    new_points: NewPoints,
    effort: Effort,
}

impl<'m, 'a> Munger<'m, 'a> {
    pub(crate) fn new(
        tester: &'m mut Tester<'a>,
        site: &'m MungeSite,
        effort: Effort,
        new_points: NewPoints,
    ) -> Self {
        Self {
            tester,
            parent: &site.parent,
            coder: site.coder,
            known: site.known.to_vec(),
            twins: &site.twins,
            new_points,
            effort,
        }
    }

    pub(crate) fn has_quota(&self) -> bool {
        self.tester.has_quota()
    }

    pub(crate) fn quota(&self) -> u64 {
        self.tester.quota
    }

    pub(crate) fn untouched(&self) -> Munged {
        let is_writable =
            matches!(self.coder, Coder::Decoder(_)) && self.parent.injections.is_empty();
        Munged {
            munges: Vec::new(),
            rewrite: is_writable.then(|| Draft::new(&self.parent.stream).into()),
        }
    }

    fn injections(&self, munged: &Munged) -> Vec<Injection> {
        let own = munged.munges.iter().map(|(hit, value)| hit.injection(*value));
        self.parent.injections.iter().cloned().chain(own).collect()
    }

    /// Lists the hits of the target's own points.
    pub(crate) fn trace(&mut self, munged: &Munged) -> Trace {
        let mut trace = match (&munged.rewrite, self.coder) {
            (Some(Rewrite { draft, .. }), Coder::Decoder(id)) => self
                .tester
                .judge
                .prober(id)
                .run(&draft.stream, &Probe { keep: Keep::Some, ..Probe::waiving() }),
            _ => self.parent.trace_with(
                self.tester,
                self.coder,
                &self.injections(munged),
                Keep::Some,
            ),
        }
        .trace;
        let target = self.tester.judge.target();
        let foreign: Vec<_> = trace
            .points
            .iter()
            .filter(|(point, _)| !point.belongs_to(target))
            .map(|(point, _)| point.id)
            .collect();
        trace.hits.retain(|hit| !foreign.contains(&hit.point.id));
        trace
    }

    pub(crate) fn locate(&mut self, munged: &Munged, hit: Hit) -> Field {
        let (Some(Rewrite { draft, .. }), Coder::Decoder(id)) = (&munged.rewrite, self.coder)
        else {
            return Field::unplaced(hit);
        };
        let field = Field::locate(&mut self.tester.judge.prober(id), &draft.stream, hit);
        if !self.tester.judge.executor.should_stop() {
            let counts = self.tester.stats.point(&hit.point.key);
            counts.searched += 1;
            counts.located += u64::from(field.is_located());
        }
        self.tester.test_probe_failures(self.parent);
        field
    }

    pub(crate) fn coded_values(&mut self, munged: &Munged, field: &mut Field) -> Vec<u128> {
        match (&munged.rewrite, self.coder) {
            (Some(Rewrite { draft, .. }), Coder::Decoder(id)) => {
                field.coded_values(&mut self.tester.judge.prober(id), &draft.stream, self.effort)
            }
            _ => Vec::new(),
        }
    }

    /// Makes one more munge.
    pub(crate) fn extend(&mut self, base: &Munged, field: &mut Field, value: u128) -> Munged {
        let rewrite = match (&base.rewrite, self.coder) {
            (Some(rewrite), Coder::Decoder(id)) => {
                rewrite.munged(&mut self.tester.judge.prober(id), field, value, self.effort)
            }
            _ => None,
        };
        Munged { munges: [&base.munges[..], &[(field.hit, value)]].concat(), rewrite }
    }

    /// Like [`extend`](Self::extend), with the bytes that the field counts resized to fit.
    pub(crate) fn resize(
        &mut self,
        base: &Munged,
        field: &mut Field,
        span: Span,
        value: u128,
    ) -> Option<Munged> {
        let mut draft = base.rewrite.as_ref()?.draft.clone();
        draft.apply(Change::stomp(span.resizing(value)?));
        let resized = Munged { munges: base.munges.clone(), rewrite: Some(draft.into()) };
        Some(self.extend(&resized, field, value)).filter(|munged| munged.rewrite.is_some())
    }

    /// `hits` are those of the untouched parent.
    pub(crate) fn span(&mut self, field: &Field, hits: &[Hit]) -> Option<Span> {
        let Coder::Decoder(id) = self.coder else { return None };
        field.confirmed_span(&mut self.tester.judge.prober(id), &self.parent.stream, hits)
    }

    /// Runs the munges as one case, if the quota allows.
    pub(crate) fn submit(&mut self, mut munged: Munged) -> Option<Response> {
        let is_runnable = munged.rewrite.is_some()
            || matches!(self.coder, Coder::Encoder(_))
            || !self.tester.judge.target().has_foreign_decoder();
        if !self.tester.has_quota() || !is_runnable {
            return None;
        }
        self.tester.stats.cases += 1;
        let (judged, sight, stream) = match (self.coder, munged.rewrite.take()) {
            (Coder::Encoder(_), _) => self.test_encoded(&munged),
            (Coder::Decoder(id), Some(rewrite)) => self.test_written(id, &munged, rewrite),
            (Coder::Decoder(id), None) => self.test_injected(id, &munged),
        };
        // An encoder may discard the trial in which it was munged, and then nothing new was tested.
        let is_void = stream.as_deref() == Some(&*self.parent.stream);
        if !is_void {
            self.count(&munged, &judged, stream.is_some());
        }
        self.tester.test_probe_failures(self.parent);
        if sight.has_unknown_point {
            self.follow_new_points(
                &munged,
                stream.filter(|_| matches!(self.coder, Coder::Decoder(_))),
            );
        }
        Some(sight.response)
    }

    /// Every decoder has seen a munge that was written back. An injected one is repeated for twins.
    fn count(&mut self, munged: &Munged, judged: &Judged, is_written: bool) {
        let mut repeats: Vec<(DecoderId, Judged)> = Vec::new();
        for (hit, _) in &munged.munges {
            self.tester.stats.point(&hit.point.key).count_munge(judged, is_written);
            let is_own = |twin: &&Twin| {
                twin.original == hit.point.id && matches!(self.coder, Coder::Decoder(_))
            };
            for twin in Vec::from_iter(self.twins.iter().filter(is_own)) {
                if !is_written && repeats.iter().all(|(decoder, _)| *decoder != twin.decoder) {
                    repeats.push((twin.decoder, self.test_injected(twin.decoder, munged).0));
                }
                let repeat = repeats.iter().find(|(decoder, _)| *decoder == twin.decoder);
                let judged = repeat.map_or(judged, |(_, judged)| judged);
                self.tester.stats.point(&twin.key).count_munge(judged, is_written);
            }
        }
    }

    fn observe(&self, run: &Run, munged: &Munged) -> Observed {
        let last_index = munged.munges.iter().map(|(hit, _)| hit.index).max().unwrap_or(0);
        // Two more hits allow for a field whose check waits for its extra bits.
        let ends_at_once = !run.was_fatal && run.trace.hit_count <= last_index + 3;
        let response = match &run.outcome {
            Outcome::Accepted(_) => Response::default(),
            Outcome::Rejected(error) => {
                Response { hash: xxh3_64(gist(error).as_bytes()), is_sharp: ends_at_once }
            }
            Outcome::Failed(_) | Outcome::Skipped => Response::FAILED,
        };
        let mut points = run.trace.points.iter().map(|(point, _)| point);
        let has_unknown_point = points.any(|point| {
            !self.known.contains(&point.id) && point.belongs_to(self.tester.judge.target())
        });
        Observed { response, ends_at_once, has_unknown_point }
    }

    fn test_written(&mut self, id: DecoderId, munged: &Munged, rewrite: Rewrite) -> Tested {
        let Some(run) = &rewrite.run else { return self.test_injected(id, munged) };
        let sight = self.observe(run, munged);
        let spared = munged.spared_checksum(&run.trace);
        let (draft, repair) = rewrite.repaired(&mut self.tester.judge.prober(id), spared.as_ref());
        let wrong = spared.as_ref().filter(|_| repair == Repair::AllButSpared);
        let expect = wrong.map_or(Expect::Nothing, expect_rejection);
        let mut judged =
            self.tester.judge.examine(&draft, &self.parent.origin, &expect, Depth::Search);
        judged.findings.iter_mut().for_each(|finding| finding.is_direct = sight.ends_at_once);
        self.tester.record(&judged);
        if repair == Repair::Incomplete
            && !judged.has_failed()
            && !self.tester.judge.target().has_foreign_decoder()
        {
            // No file gets past the checksum, so only an injection reaches the code behind it.
            return (self.test_injected(id, munged).0, sight, None);
        }
        if judged.is_accepted() && self.tester.stats.cases % CORRUPT_INTERVAL == 1 {
            self.corrupt_checksum(id, draft.clone());
        }
        (judged, sight, Some(draft.stream))
    }

    /// A decoder may skip a checksum only in some states, which a munge has perhaps just reached.
    fn corrupt_checksum(&mut self, id: DecoderId, mut draft: Draft) {
        if let Some(hit) = self.tester.judge.prober(id).corrupt_checksum(&mut draft) {
            self.tester.test(&draft, &self.parent.origin, &expect_rejection(&hit));
        }
    }

    fn test_injected(&mut self, id: DecoderId, munged: &Munged) -> Tested {
        let Parent { stream, origin, .. } = self.parent;
        let (judged, run) =
            self.tester.judge.examine_injected(id, stream, origin, &self.injections(munged));
        self.tester.record(&judged);
        if judged.has_failed() {
            self.confirm(id, munged);
        }
        (judged, self.observe(&run, munged), None)
    }

    /// Tries harder to make a file of munges whose injection has failed.
    fn confirm(&mut self, id: DecoderId, injected: &Munged) {
        if self.effort == Effort::Full {
            return;
        }
        self.effort = Effort::Full;
        let mut munged = self.untouched();
        for (hit, value) in &injected.munges {
            let mut field = self.locate(&munged, *hit);
            munged = self.extend(&munged, &mut field, *value);
        }
        self.effort = Effort::Brief;
        if let Some(rewrite) = munged.rewrite {
            let (draft, _) = rewrite.repaired(&mut self.tester.judge.prober(id), None);
            self.tester.test(&draft, &self.parent.origin, &Expect::Nothing);
        }
    }

    /// An encoder that fails under a munge has been lied to, so that is no finding.
    fn test_encoded(&mut self, munged: &Munged) -> Tested {
        let run =
            self.parent.trace_with(self.tester, self.coder, &self.injections(munged), Keep::None);
        let sight = self.observe(&run, munged);
        let Outcome::Accepted(stream) = run.outcome else {
            let sight = Observed { response: Response::FAILED, has_unknown_point: false, ..sight };
            return (Judged::default(), sight, None);
        };
        let note = |(hit, value): &(Hit, u128)| Change {
            cause: Cause::EncoderMunge { from: hit.value, to: hit.injection(*value) },
            edits: Vec::new(),
        };
        let mut draft = Draft::with_changes(&stream.bytes.into(), munged.munges.iter().map(note));
        let marked = self.tester.checksum_decoder(&self.parent.stream);
        let decoded = self.tester.judge.prober(marked).run(&draft.stream, &Probe::waiving());
        let response = self.observe(&decoded, munged).response;
        self.tester.judge.prober(marked).repair(&mut draft, Some(decoded), None);
        let judged = self.tester.test(
            &draft,
            &Origin::Derived(self.parent.origin.to_string()),
            &Expect::Nothing,
        );
        (judged, Observed { response, ..sight }, Some(draft.stream))
    }
}

struct Observed {
    response: Response,
    ends_at_once: bool,
    has_unknown_point: bool,
}

/// With the real stream, if one was made.
type Tested = (Judged, Observed, Option<Vec<u8>>);

fn expect_rejection(checksum: &Hit) -> Expect {
    Expect::Rejection { violation: format!("wrong {}", checksum.point.name()) }
}
