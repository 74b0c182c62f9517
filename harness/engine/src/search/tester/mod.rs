//! The one door from a plan to the oracles: it submits a case, and gets back what they made of it.
//!
//! Behind the door, cases are counted against the unit's quota, and findings are passed on.

mod calibrate;
mod munger;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::parent::{Calibrated, Parent};
use super::stats::{Blocker, Stats};
use crate::base::bytes::Bytes;
use crate::base::error::Result;
use crate::base::seed::Seed;
use crate::call::{EdgeHit, EdgeSet, Interest, PointId, Probe, Trace, has_coverage};
use crate::field::{ChecksumSites, Layout, Prober, Slot};
use crate::judge::{Depth, Judge};
use crate::model::case::{Action, Case, Draft, Expect};
use crate::model::finding::{Finding, Rank};
use crate::model::finding_set::{FindingSet, Offer};
use crate::model::judged::{Judged, Verdict};
use crate::model::outcome::Outcome;
use crate::model::samples::{Origin, Sample};
use crate::model::sizes::SizeRow;
use crate::model::target::{DecoderId, EncoderId, Generated};
pub(crate) use calibrate::Calibration;
pub(crate) use munger::{LimitSearch, Munged, Munger, NewPoints};

pub(crate) struct Tester<'a> {
    judge: Judge<'a>,
    stats: Stats,
    quota: u64,
    calibrated: Vec<Calibrated>,
    feedback: Feedback,
    on_found: &'a mut dyn FnMut(Finding),
    announced: FindingSet,
    /// The last stream that was changed and repaired, and the decoder that checks it.
    checksum_decoder: Option<(Bytes, DecoderId)>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct UnitResult {
    pub stats: Stats,
    /// Streams that may join the corpus.
    pub calibrated: Vec<Calibrated>,
    pub feedback: Feedback,
}

/// What a unit tells its plan, in a type that only the plan knows.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Feedback(Vec<u8>);

impl Feedback {
    pub(crate) fn read<T: serde::de::DeserializeOwned>(&self) -> Option<T> {
        postcard::from_bytes(&self.0).ok()
    }
}

/// A case, as a plan holds it.
pub(crate) enum Candidate<'c> {
    Stream { draft: &'c Draft, origin: &'c Origin, expect: &'c Expect },
    RoundTrip { sample: &'c Sample, encoder: EncoderId, size: SizeCheck },
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum SizeCheck {
    None,
    /// The size is reported, and compared with the snapshot's if that has one.
    Snapshot {
        baseline_bytes: Option<u64>,
    },
}

impl<'c> Candidate<'c> {
    /// A stream of which nothing is known.
    pub(crate) fn changed(draft: &'c Draft, origin: &'c Origin) -> Self {
        Self::Stream { draft, origin, expect: &Expect::Nothing }
    }
}

/// What a plan sees.
impl<'a> Tester<'a> {
    pub(crate) fn quota(&self) -> u64 {
        self.quota
    }

    pub(crate) fn case_count(&self) -> u64 {
        self.stats.cases
    }

    /// For calls that are no cases.
    pub(crate) fn prober(&mut self, decoder: DecoderId) -> Prober<'_, 'a> {
        self.judge.prober(decoder)
    }

    pub(crate) fn checksum_sites(&mut self) -> &mut ChecksumSites {
        &mut self.judge.notes.checksum_sites
    }

    pub(crate) fn decoders(&self) -> impl Iterator<Item = DecoderId> + use<'a> {
        self.judge.target().own_decoder_ids()
    }

    /// Also gives the edges that the decoders took, in a build with coverage.
    pub(crate) fn submit_covered(
        &mut self,
        candidate: Candidate,
        edges: &mut Vec<EdgeHit>,
    ) -> Option<Judged> {
        edges.clear();
        std::mem::swap(edges, &mut self.judge.executor.edges);
        self.judge.executor.scrutiny.edges = has_coverage();
        let judged = self.submit(candidate);
        self.judge.executor.scrutiny.edges = false;
        std::mem::swap(edges, &mut self.judge.executor.edges);
        judged
    }

    /// Those that the decoders take in a stream, with its checksums as they are.
    pub(crate) fn edges_of(&mut self, stream: &[u8]) -> Vec<EdgeHit> {
        let probe = Probe { interest: Interest::Checksums, counts_edges: true, ..Probe::default() };
        let mut edges = Vec::new();
        for decoder in self.decoders().filter(|_| has_coverage()) {
            edges.extend_from_slice(self.prober(decoder).run(stream, &probe).trace.edges());
        }
        edges
    }

    pub(crate) fn count_blockers(&mut self, blockers: BTreeMap<Blocker, u64>) {
        self.stats.blockers = blockers;
    }

    /// For a plan that keeps its own streams.
    pub(crate) fn count_reach(&mut self, trace: &Trace, is_valid: bool) {
        for (point, usage) in
            trace.points.iter().filter(|(point, _)| point.belongs_to(self.judge.target()))
        {
            let counts = self.stats.point(&point.key);
            counts.hits = counts.hits.max(usage.hits);
            if is_valid && !self.stats.validly_reached.contains(&point.key) {
                self.stats.validly_reached.insert(point.key.clone());
            }
        }
    }

    /// Notes the points that each other decoder hits in a valid stream.
    pub(crate) fn count_valid_reach(&mut self, stream: &[u8], traced: DecoderId) {
        for decoder in self.judge.target().own_decoder_ids().filter(|id| *id != traced) {
            let points = self.prober(decoder).run(stream, &Probe::waiving()).trace.points;
            self.stats
                .validly_reached
                .extend(points.into_iter().map(|(point, _)| point.key.clone()));
        }
    }

    /// Counts a munge for each point that an edit of the layout has set.
    pub(crate) fn count_munges(&mut self, layout: &Layout, judged: &Judged) {
        let mut counted: Vec<PointId> = Vec::new();
        for (_, Slot { point, .. }) in layout.slots().filter(|(_, slot)| slot.is_pinned) {
            if !counted.contains(&point.id) && point.belongs_to(self.judge.target()) {
                counted.push(point.id);
                self.stats.point(&point.key).count_munge(judged, true);
            }
        }
    }

    pub(crate) fn feed_back(&mut self, feedback: &impl Serialize) {
        self.feedback = Feedback(postcard::to_stdvec(feedback).unwrap_or_default());
    }

    pub(crate) fn has_quota(&self) -> bool {
        self.stats.cases < self.quota && !self.judge.executor.should_stop()
    }

    /// Gives nothing once the quota is spent.
    pub(crate) fn submit(&mut self, candidate: Candidate) -> Option<Judged> {
        if !self.has_quota() {
            return None;
        }
        match candidate {
            Candidate::Stream { draft, origin, expect } => {
                self.stats.cases += 1;
                let judged = self.test(draft, origin, expect);
                if draft.changes.is_empty() {
                    self.count_start(&draft.stream, origin, &judged);
                }
                Some(judged)
            }
            Candidate::RoundTrip { sample, encoder, size } => {
                self.round_trip(sample, encoder, size)
            }
        }
    }

    /// Tests a stream of a saved corpus, outside the quota: no budget may leave one out.
    pub(crate) fn test_saved(&mut self, stream: &Bytes, origin: &Origin) -> Option<Judged> {
        let judged = (!self.judge.executor.should_stop())
            .then(|| self.test(&Draft::new(stream), origin, &Expect::Nothing))?;
        self.stats.has_valid_start |= judged.is_accepted();
        self.stats.tested_saved += 1;
        Some(judged)
    }

    /// Gives nothing, and ends the unit with an error, if the sample cannot be read.
    pub(crate) fn load(&mut self, sample: &Sample) -> Option<Bytes> {
        self.judge.executor.lift_limits();
        self.or_give_up(sample.load()).map(Bytes::from)
    }

    pub(crate) fn generate(&mut self, seed: Seed) -> Option<Generated> {
        let generated = self.judge.executor.generate(seed);
        self.or_give_up(generated)?.map(|(generated, _)| generated)
    }

    /// Repairs the draft's checksums. Returns whether that changed it.
    pub(crate) fn repair(&mut self, draft: &mut Draft) -> bool {
        let (decoder, change_count) = (self.checksum_decoder(draft.input()), draft.changes.len());
        self.judge.prober(decoder).repair(draft, None, None);
        draft.changes.len() > change_count
    }

    /// Tests, outside the quota, a stream on which a decoder failed with its checksums waived.
    pub(crate) fn test_failed(&mut self, mut draft: Draft, origin: &Origin) {
        if !self.test(&draft, origin, &Expect::Nothing).has_failed() && self.repair(&mut draft) {
            self.test(&draft, origin, &Expect::Nothing);
        }
    }

    /// Tests the streams on which a decoder failed while this one was being probed.
    pub(crate) fn test_probe_failures(&mut self, parent: &Parent) {
        for failure in std::mem::take(&mut self.judge.notes.failures) {
            let draft = failure.into_draft(&mut self.judge.prober(DecoderId(0)), &parent.stream);
            self.test(&draft, &parent.origin, &Expect::Nothing);
        }
    }
}

impl<'a> Tester<'a> {
    pub(crate) fn new(judge: Judge<'a>, quota: u64, on_found: &'a mut dyn FnMut(Finding)) -> Self {
        let (stats, calibrated, feedback, announced) = Default::default();
        Self {
            judge,
            stats,
            quota,
            calibrated,
            feedback,
            on_found,
            announced,
            checksum_decoder: None,
        }
    }

    pub(crate) fn finish(mut self) -> Result<UnitResult> {
        self.stats.given_up_units = u64::from(self.judge.executor.has_given_up());
        self.stats.edges = EdgeSet::take_reached();
        self.judge.finish(UnitResult {
            stats: self.stats,
            calibrated: self.calibrated,
            feedback: self.feedback,
        })
    }

    fn or_give_up<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.judge.executor.fatal.get_or_insert(error)).ok()
    }

    fn checksum_decoder(&mut self, stream: &Bytes) -> DecoderId {
        self.checksum_decoder.take_if(|(known, _)| !Bytes::ptr_eq(known, stream));
        self.checksum_decoder
            .get_or_insert_with(|| (stream.clone(), self.judge.checksum_decoder(stream)))
            .1
    }

    /// Counts what a case showed, and passes on each finding that is new to this unit.
    fn record(&mut self, judged: &Judged) {
        self.stats.count(judged);
        for finding in &judged.findings {
            if self.announced.offer(Rank::new(finding, None, 0), finding) != Offer::Outranked {
                (self.on_found)(finding.clone());
            }
        }
    }

    /// Outside the quota.
    fn test(&mut self, draft: &Draft, origin: &Origin, expect: &Expect) -> Judged {
        let judged = self.judge.examine(draft, origin, expect, Depth::Search);
        self.record(&judged);
        judged
    }

    fn round_trip(&mut self, sample: &Sample, id: EncoderId, size: SizeCheck) -> Option<Judged> {
        let encoder = &self.judge.target().encoders[id.0].name;
        let baseline_bytes = match size {
            SizeCheck::None => None,
            SizeCheck::Snapshot { baseline_bytes } => baseline_bytes,
        };
        let action = Action::Encode { encoder: encoder.clone(), baseline_bytes };
        let case =
            Case { input: self.load(sample)?, origin: Origin::Sample(sample.clone()), action };
        let (judged, stream) =
            self.judge.examine_round_trip(id, &case, baseline_bytes, Depth::Search);
        match (stream, size) {
            (Some(stream), SizeCheck::Snapshot { .. }) => {
                let row = SizeRow::new(encoder, sample, stream.len());
                self.stats.sizes.push(SizeRow { baseline_bytes, ..row });
            }
            (None, _) if !judged.has_failed() => {
                self.stats.refusals += 1;
                // A refusal tested nothing, but it still uses up its share.
                self.quota -= 1;
                return Some(judged);
            }
            _ => {}
        }
        self.stats.cases += 1;
        self.stats.has_valid_start |= judged.verdicts.contains(&Verdict::Accepted);
        self.record(&judged);
        Some(judged)
    }

    /// For a stream that no plan has changed.
    fn count_start(&mut self, stream: &[u8], origin: &Origin, judged: &Judged) {
        let is_accepted = judged.verdicts.contains(&Verdict::Accepted);
        self.stats.has_valid_start |= is_accepted && matches!(origin, Origin::Sample(_));
        if let (Origin::Sample(file), false) = (origin, is_accepted)
            && let Outcome::Rejected(reason) =
                self.prober(DecoderId(0)).run(stream, &Probe::default()).outcome
        {
            self.stats.rejected_streams.insert(file.to_string(), reason);
        }
    }
}
