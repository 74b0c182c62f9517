//! Where plans meet oracles: runs a case, and keeps the score.

mod tally;

pub(crate) use tally::{PointCounts, Tally};

use crate::case::{Action, Bytes, Case, Change, Draft, Edit, Expect};
use crate::error::Result;
use crate::field::{Notes, Prober};
use crate::job::Judged;
use crate::judge::{
    Depth, Kind, Mark, Verdict, Violation, judge_encoding, judge_rivalries, judge_stream,
};
use crate::report::Rank;
use crate::run::{Executor, Outcome, Run, Setup};
use crate::samples::Origin;
use crate::target::{DecoderId, EncoderId, Target};
use crate::trace::{Injection, Probe};
use crate::triage::{Finding, Ledger, Offer};

pub(crate) struct Tester<'a> {
    pub executor: Executor<'a>,
    pub tally: Tally,
    pub quota: u64,
    pub notes: Notes,
    on_found: &'a mut dyn FnMut(Finding),
    /// By signature.
    announced: Ledger,
}

/// How a case ended, for the counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    Accepted,
    Rejected,
    Failed,
}

impl<'a> Tester<'a> {
    pub(crate) fn new(executor: Executor<'a>, on_found: &'a mut dyn FnMut(Finding)) -> Self {
        Self {
            executor,
            tally: Tally::default(),
            quota: u64::MAX,
            notes: Notes::default(),
            on_found,
            announced: Ledger::default(),
        }
    }

    pub(crate) fn target(&self) -> &'a Target {
        self.executor.target
    }

    pub(crate) fn prober(&mut self, decoder: DecoderId) -> Prober<'_, 'a> {
        Prober { executor: &mut self.executor, decoder, notes: &mut self.notes }
    }

    /// The first decoder that reads a checksum point in the stream, or else any point. A reference
    /// need not have points.
    pub(crate) fn marked_decoder(&mut self, stream: &[u8]) -> DecoderId {
        let mut first_with_points = None;
        for id in self.target().own_decoder_ids() {
            let run = self.prober(id).run(stream, &Probe::waiving());
            if run.trace.last_checksum.is_some() {
                return id;
            } else if run.trace.hit_count > 0 || run.was_fatal {
                first_with_points.get_or_insert(id);
            }
        }
        first_with_points.unwrap_or(DecoderId(0))
    }

    pub(crate) fn has_quota(&self) -> bool {
        self.tally.cases < self.quota && !self.executor.should_stop()
    }

    pub(crate) fn take_tally(&mut self) -> Tally {
        self.tally.worn_out_units = u64::from(self.executor.is_worn_out());
        std::mem::take(&mut self.tally)
    }

    /// Makes the bytes that an origin describes, if it can.
    pub(crate) fn build(&mut self, origin: &Origin) -> Result<Option<Bytes>> {
        self.executor.stand_down();
        Ok(match origin {
            Origin::Sample(sample) => Some(sample.load()?.into()),
            Origin::Encoded { sample, encoder } => {
                let id = self.target().encoder_named(encoder)?;
                match self
                    .executor
                    .encode(id, &sample.load()?, &Setup::PLAIN, &Probe::default())
                    .outcome
                {
                    Outcome::Accepted(stream) => Some(stream.bytes.into()),
                    _ => None,
                }
            }
            Origin::Generated(seed) => {
                self.executor.generate(*seed)?.map(|(generated, _)| generated.stream.into())
            }
            Origin::Derived(_) => None,
        })
    }

    /// Counts what a case showed, and passes on each finding that is new to this job.
    pub(crate) fn record(&mut self, judged: Judged) -> Fate {
        self.tally.count(&judged);
        let fate = match (judged.findings.first(), judged.marks.first()) {
            (Some(_), _) => Fate::Failed,
            (None, Some(Mark::Accepted)) => Fate::Accepted,
            (None, _) => Fate::Rejected,
        };
        for finding in judged.findings {
            if self.announced.offer(Rank::new(&finding, None, 0), &finding) != Offer::Outranked {
                (self.on_found)(finding);
            }
        }
        fate
    }

    /// Examines a draft and records the result. The caller counts the case.
    pub(crate) fn test(&mut self, draft: &Draft, origin: &Origin, expect: &Expect) -> Fate {
        let judged = self.examine(draft, origin, expect, Depth::Search);
        self.record(judged)
    }

    fn judge(&mut self, stream: &[u8], expect: &Expect, depth: Depth) -> Verdict {
        let verdict = judge_stream(&mut self.executor, stream, expect, depth);
        self.tally.outcomes.extend(verdict.class);
        verdict
    }

    pub(crate) fn examine(
        &mut self,
        draft: &Draft,
        origin: &Origin,
        expect: &Expect,
        depth: Depth,
    ) -> Judged {
        let findings_of =
            |draft: &Draft, expect: &Expect, violations: Vec<Violation>| -> Vec<Finding> {
                violations
                    .into_iter()
                    .map(|violation| Finding::new(violation, draft.to_case(origin, expect)))
                    .collect()
            };
        let verdict = self.judge(&draft.stream, expect, depth);
        let mut findings = findings_of(draft, expect, verdict.violations());
        // A decoder that gets further than another stops at its checksum, and so rejects the stream
        // after all. Only a stream repaired to suit it shows that the two differ.
        for decoder in verdict.stopped_by_checksum {
            if findings.is_empty() {
                let mut suited = draft.clone();
                self.prober(decoder).repair(&mut suited, None, None);
                let verdict = self.judge(&suited.stream, &Expect::Nothing, depth);
                findings = findings_of(&suited, &Expect::Nothing, verdict.violations());
            }
        }
        Judged { marks: verdict.marks, findings, has_wrong_checksum: verdict.has_wrong_checksum }
    }

    /// Tests the streams on which a decoder failed while it was being probed.
    pub(crate) fn follow_leads(&mut self, base: &Bytes, origin: &Origin) {
        for (decoder, stream) in std::mem::take(&mut self.notes.leads) {
            let mut draft =
                Draft::with_changes(base, [Change::stomp(Edit::between(base, &stream))]);
            self.prober(decoder).repair(&mut draft, None, None);
            self.test(&draft, origin, &Expect::Nothing);
        }
    }

    /// Also gives the stream, unless the encoder refused or failed.
    pub(crate) fn examine_round_trip(
        &mut self,
        id: EncoderId,
        case: &Case,
        baseline_bytes: Option<u64>,
        depth: Depth,
    ) -> (Judged, Option<Bytes>) {
        let encoding = judge_encoding(&mut self.executor, id, &case.input, baseline_bytes);
        let stream: Option<Bytes> = encoding.stream.map(Bytes::from);
        let of_encoder =
            |violation| Finding { stream: stream.clone(), ..Finding::new(violation, case.clone()) };
        let mut judged = Judged {
            findings: encoding.violation.into_iter().map(of_encoder).collect(),
            ..Judged::default()
        };
        let Some(stream) = stream.clone() else { return (judged, None) };
        let lost_rivalries = judge_rivalries(&mut self.executor, id, &case.input, stream.len());
        judged.findings.extend(lost_rivalries.into_iter().map(of_encoder));
        let expect = Expect::Plain(case.input.clone());
        let verdict = self.judge(&stream, &expect, depth);
        let origin = match &case.origin {
            Origin::Sample(sample) => Origin::Encoded {
                sample: sample.clone(),
                encoder: self.target().encoders[id.0].name.clone(),
            },
            other => other.clone(),
        };
        // If no decoder gets the input back, the encoder may be at fault, so a replay encodes again.
        let is_stream_sound = verdict.marks.contains(&Mark::Accepted);
        judged.findings.extend(verdict.violations().into_iter().map(|violation| {
            match is_stream_sound
                || !matches!(violation.kind, Kind::WrongBytes | Kind::RejectsValid)
            {
                true => Finding::new(
                    violation,
                    Case::of_stream(stream.clone(), origin.clone(), expect.compact()),
                ),
                false => of_encoder(violation),
            }
        }));
        judged.marks = verdict.marks;
        (judged, Some(stream))
    }

    /// An injected value may be one that no stream holds, so only a failure counts against it.
    pub(crate) fn examine_injected(
        &mut self,
        id: DecoderId,
        stream: &Bytes,
        origin: &Origin,
        injections: &[Injection],
    ) -> (Judged, Run) {
        let run = self.executor.decode(
            id,
            stream,
            &Setup::PLAIN,
            &Probe { injections, ..Probe::waiving() },
        );
        let decoder = &self.target().decoders[id.0].name;
        let judged = match &run.outcome {
            Outcome::Failed(failure) => {
                let action =
                    Action::Inject { decoder: decoder.clone(), injections: injections.to_vec() };
                let case = Case { input: stream.clone(), origin: origin.clone(), action };
                Judged {
                    findings: vec![Finding::new(Violation::of_failure(decoder, failure), case)],
                    ..Judged::default()
                }
            }
            Outcome::Accepted(_) => Judged { marks: vec![Mark::Accepted], ..Judged::default() },
            Outcome::Rejected(_) | Outcome::Skipped => Judged::default(),
        };
        (judged, run)
    }

    pub(crate) fn examine_case(&mut self, case: &Case, depth: Depth) -> Result<Judged> {
        Ok(match &case.action {
            Action::Decode { changes, expect } => self.examine(
                &Draft::with_changes(&case.input, changes.iter().cloned()),
                &case.origin,
                expect,
                depth,
            ),
            Action::Inject { decoder, injections } => {
                let id = self.target().decoder_named(decoder)?;
                self.examine_injected(id, &case.input, &case.origin, injections).0
            }
            Action::Encode { encoder, baseline_bytes } => {
                self.examine_round_trip(
                    self.target().encoder_named(encoder)?,
                    case,
                    *baseline_bytes,
                    depth,
                )
                .0
            }
        })
    }
}
