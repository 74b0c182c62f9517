//! Running a case of any kind, and judging it by every oracle.

mod encoding;
mod growth;
mod history;
mod oracles;
mod size_claim;
mod sizes;

use crate::base::bytes::Bytes;
use crate::base::error::Result;
use crate::call::{Executor, Interest, Probe, Run, Setup, has_coverage};
use crate::field::{Marks, ProbeState, Prober};
use crate::model::case::{Action, Case, Draft, Expect, Injection};
use crate::model::finding::Finding;
use crate::model::judged::{Judged, Verdict};
use crate::model::outcome::Outcome;
use crate::model::samples::Origin;
use crate::model::target::{DecoderId, EncoderId, Target};
use crate::model::violation::{Kind, Violation};
pub(crate) use encoding::judge_encoding;
pub(crate) use oracles::Depth;
use oracles::judge_stream;
use size_claim::judge_size_claims;
pub(crate) use sizes::measure;

/// It lasts for one job, as does what its probes learn.
pub(crate) struct Judge<'a> {
    pub executor: Executor<'a>,
    pub notes: ProbeState,
}

impl<'a> Judge<'a> {
    pub(crate) fn new(executor: Executor<'a>) -> Self {
        Self { executor, notes: ProbeState::default() }
    }

    /// A problem with the set-up outranks the job's result.
    pub(crate) fn finish<T>(self, result: T) -> Result<T> {
        self.executor.fatal.map_or(Ok(result), Err)
    }

    pub(crate) fn target(&self) -> &'a Target {
        self.executor.target
    }

    pub(crate) fn prober(&mut self, decoder: DecoderId) -> Prober<'_, 'a> {
        Prober { executor: &mut self.executor, decoder, notes: &mut self.notes }
    }

    /// The decoder by whose points the stream's checksums are repaired.
    pub(crate) fn checksum_decoder(&mut self, stream: &[u8]) -> DecoderId {
        let mut prober = self.prober(DecoderId(0));
        prober.follow_marks(stream, Marks::Checksums, &Probe::waiving());
        prober.decoder
    }

    /// Learns the checksums that a decoder with no marks for any checks in this stream.
    pub(crate) fn recognize_checksums(&mut self, stream: &[u8]) {
        for id in self.target().own_decoder_ids().filter(|_| has_coverage()) {
            let mut prober = self.prober(id);
            let probe = Probe { interest: Interest::Checksums, ..Probe::default() };
            let run = prober.run(stream, &probe);
            if !run.was_fatal && run.trace.last_checksum.is_none() {
                prober.recognize_checksums(stream);
            }
        }
    }

    /// Makes the bytes that an origin describes, if it can.
    pub(crate) fn build(&mut self, origin: &Origin) -> Result<Option<Bytes>> {
        self.executor.lift_limits();
        Ok(match origin {
            Origin::Sample(sample) => Some(sample.load()?.into()),
            Origin::Encoded { sample, encoder } => {
                let id = self.target().encoder_named(encoder)?;
                let run =
                    self.executor.encode(id, &sample.load()?, &Setup::PLAIN, &Probe::default());
                run.outcome.accepted().map(|stream| stream.bytes.into())
            }
            Origin::Generated(seed) => {
                self.executor.generate(*seed)?.map(|(generated, _)| generated.stream.into())
            }
            Origin::Derived(_) => None,
        })
    }

    pub(crate) fn examine(
        &mut self,
        draft: &Draft,
        origin: &Origin,
        expect: &Expect,
        depth: Depth,
    ) -> Judged {
        let findings_of = |judged: &Judged, draft: &Draft, expect: &Expect| -> Vec<Finding> {
            let violations = judged.violations().into_iter();
            violations
                .map(|violation| Finding::new(violation, draft.to_case(origin, expect)))
                .collect()
        };
        let (mut judged, stopped_by_checksum) = judge_stream(
            &mut self.executor,
            &self.notes.checksum_sites,
            &draft.stream,
            expect,
            depth,
        );
        judged.findings = findings_of(&judged, draft, expect);
        // A decoder that gets further than another stops at its checksum, and so rejects the stream
        // after all. Only a stream repaired to suit it shows that the two differ.
        let edge_count = self.executor.edges.len();
        for decoder in stopped_by_checksum {
            if judged.findings.is_empty() {
                let mut suited = draft.clone();
                self.prober(decoder).repair(&mut suited, None, None);
                let (again, _) = judge_stream(
                    &mut self.executor,
                    &self.notes.checksum_sites,
                    &suited.stream,
                    &Expect::Nothing,
                    depth,
                );
                judged.findings = findings_of(&again, &suited, &Expect::Nothing);
            }
        }
        self.executor.edges.truncate(edge_count);
        judged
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
        let broken_claims = judge_size_claims(&mut self.executor, id, &case.input, stream.len());
        judged.findings.extend(broken_claims.into_iter().map(of_encoder));
        let expect = Expect::Plain(case.input.clone());
        let (decoded, _) =
            judge_stream(&mut self.executor, &self.notes.checksum_sites, &stream, &expect, depth);
        let origin = match &case.origin {
            Origin::Sample(sample) => Origin::Encoded {
                sample: sample.clone(),
                encoder: self.target().encoders[id.0].name.clone(),
            },
            other => other.clone(),
        };
        // If no decoder gets the input back, the encoder may be at fault, so a replay encodes again.
        let is_stream_sound = decoded.verdicts.contains(&Verdict::Accepted);
        judged.findings.extend(decoded.violations().into_iter().map(|violation| {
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
        (Judged { findings: judged.findings, ..decoded }, Some(stream))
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
            Outcome::Accepted(_) => {
                Judged { verdicts: vec![Verdict::Accepted], ..Judged::default() }
            }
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
            Action::After { .. } => self.examine_after_history(case, depth)?,
        })
    }
}
