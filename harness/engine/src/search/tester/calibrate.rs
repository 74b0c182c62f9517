//! Tracing a stream with every decoder, to learn which points it reaches.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use serde::{Deserialize, Serialize};

use super::Tester;
use crate::base::bytes::Bytes;
use crate::base::error::Result;
use crate::call::{Keep, PointId, PointKey, Probe, Run, Setup, Trace};
use crate::field::{Marks, abridged};
use crate::judge::Depth;
use crate::model::case::{Action, Case, Draft, Injection};
use crate::model::judged::Judged;
use crate::model::outcome::Outcome;
use crate::model::samples::{Origin, Sample};
use crate::model::target::DecoderId;
use crate::search::feature::novel_hits;
use crate::search::parent::{Calibrated, Coder, Parent, Reading};

/// In a longer stream, a visit costs too much.
const MAX_FEATURED_BYTES: usize = 4096;
/// One stream of each unit is searched for checksums, at a few hundred calls.
const BEST_SAMPLED_COST: u64 = 256;
const MAX_SAMPLED_COST: u64 = 1 << 18;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Calibration {
    Whole {
        origins: Vec<Origin>,
        /// A generated stream is passed over if it and its output come to more.
        max_generated_bytes: usize,
    },
    /// Of small streams that are made from a large one.
    Abridged(Sample),
}

impl Parent {
    pub(super) fn trace(&self, tester: &mut Tester, coder: Coder, keep: Keep) -> Run {
        self.trace_with(tester, coder, &self.injections, keep)
    }

    pub(super) fn trace_with(
        &self,
        tester: &mut Tester,
        coder: Coder,
        injections: &[Injection],
        keep: Keep,
    ) -> Run {
        let probe = Probe { injections, keep, ..Probe::waiving() };
        match coder {
            Coder::Decoder(id) => tester.judge.prober(id).run(&self.stream, &probe),
            Coder::Encoder(id) => tester.judge.executor.encode(
                id,
                self.plain.as_deref().unwrap_or_default(),
                &Setup::PLAIN,
                &probe,
            ),
        }
    }

    pub(super) fn calibrate(
        self,
        tester: &mut Tester,
        coders: impl Iterator<Item = Coder>,
    ) -> Calibrated {
        let (mut is_valid, mut cost, mut reach) = (false, 0, Vec::new());
        let (mut novel, mut seen, mut paths) = (Vec::new(), FxHashSet::default(), Vec::new());

        for coder in coders {
            let run = self.trace(tester, coder, Keep::Some);
            // Decoders that share their code often take the same path.
            let path = run.trace.hits.last().map(|hit| hit.path_hash);
            if !paths.contains(&path) && self.stream.len() <= MAX_FEATURED_BYTES {
                paths.push(path);
                let found = novel_hits(&run.trace.hits).into_iter();
                novel.extend(found.filter(|new| new.is_new_to(&mut seen)).map(|new| (coder, new)));
            }
            let output_bytes = match &run.outcome {
                Outcome::Accepted(decoded) => decoded.bytes.len(),
                _ => 0,
            };
            if coder == Coder::Decoder(DecoderId(0)) {
                is_valid = matches!(run.outcome, Outcome::Accepted(_))
                    && run.trace.mismatches.is_empty()
                    && run.trace.patches().is_empty()
                    && self.injections.is_empty();
            }
            cost = cost.max((self.stream.len() + output_bytes / 4) as u64 + run.trace.hit_count);
            reach.push((coder, own_points(tester, &run.trace)));
            if matches!((&run.outcome, coder), (Outcome::Failed(_), Coder::Decoder(_)))
                && self.injections.is_empty()
            {
                tester.test_failed(Draft::new(&self.stream), &self.origin);
                break;
            }
        }
        Calibrated {
            parent: self,
            is_valid,
            cost,
            reach,
            novel_hits: novel,
            checksum_sites: Default::default(),
        }
    }
}

fn own_points(tester: &Tester, trace: &Trace) -> Vec<(PointKey, Reading)> {
    let mut hashers: FxHashMap<PointId, FxHasher> = FxHashMap::default();
    for hit in &trace.hits {
        (hit.nth, hit.value, hit.width_bits).hash(hashers.entry(hit.point.id).or_default());
    }
    let own = trace.points.iter().filter(|(point, _)| point.belongs_to(tester.judge.target()));
    let values_hash = |point: PointId| hashers.get(&point).map_or(0, FxHasher::finish);
    own.map(|(point, usage)| {
        (point.key.clone(), Reading { usage: *usage, values_hash: values_hash(point.id) })
    })
    .collect()
}

/// Every decoder that can have points.
pub(super) fn decoder_coders<'a>(tester: &Tester<'a>) -> impl Iterator<Item = Coder> + use<'a> {
    tester.judge.target().own_decoder_ids().map(Coder::Decoder)
}

impl Calibration {
    pub(crate) fn perform(self, tester: &mut Tester) -> Result<()> {
        match self {
            Self::Whole { origins, max_generated_bytes } => {
                calibrate_whole(tester, origins, max_generated_bytes)
            }
            Self::Abridged(file) => {
                calibrate_abridged(tester, &file);
                Ok(())
            }
        }
    }
}

fn calibrate_abridged(tester: &mut Tester, file: &Sample) {
    let Some(whole) = tester.load(file) else { return };
    let mut prober = tester.prober(DecoderId(0));
    prober.follow_marks(
        &whole[..whole.len().min(MAX_FEATURED_BYTES)],
        Marks::Fields,
        &Probe::waiving(),
    );
    let origin = Origin::Derived(format!("{file}, abridged"));
    for stream in abridged(&mut prober, &whole) {
        let mut draft = Draft::new(&stream.into());
        tester.repair(&mut draft);
        let parent = Parent::of_stream(origin.clone(), draft.stream.into());

        let calibrated = parent.calibrate(tester, decoder_coders(tester));
        tester.calibrated.push(calibrated);
    }
    tester.test_probe_failures(&Parent::of_stream(origin, Bytes::from([])));
}

fn calibrate_whole(
    tester: &mut Tester,
    origins: Vec<Origin>,
    max_generated_bytes: usize,
) -> Result<()> {
    let mut calibrated = Vec::new();
    for origin in origins {
        if tester.judge.executor.should_stop() {
            break;
        }
        let stream = match &origin {
            Origin::Encoded { .. } => {
                calibrated.extend(calibrate_encoded(tester, origin)?);
                continue;
            }
            Origin::Generated(seed) => tester
                .judge
                .executor
                .generate(*seed)?
                .filter(|(made, _)| {
                    made.stream.len() + made.plain().map_or(0, <[u8]>::len) <= max_generated_bytes
                })
                .map(|(made, _)| made.stream.into()),
            _ => tester.judge.build(&origin)?,
        };
        calibrated.extend(stream.map(|stream| {
            Parent::of_stream(origin, stream).calibrate(tester, decoder_coders(tester))
        }));
    }
    for Calibrated { parent, .. } in
        calibrated.iter().filter(|it| !it.is_valid && matches!(it.parent.origin, Origin::Sample(_)))
    {
        tester.count_start(&parent.stream, &parent.origin, &Judged::default());
    }
    let telling = calibrated.iter_mut().filter(|it| it.is_valid && it.cost <= MAX_SAMPLED_COST);
    if let Some(Calibrated { parent, checksum_sites, .. }) =
        telling.min_by_key(|it| it.cost.abs_diff(BEST_SAMPLED_COST))
    {
        tester.judge.recognize_checksums(&parent.stream);
        tester.test_probe_failures(parent);
        *checksum_sites = tester.judge.notes.checksum_sites.clone();
    }
    tester.calibrated.extend(calibrated);
    Ok(())
}

fn calibrate_encoded(tester: &mut Tester, origin: Origin) -> Result<Option<Calibrated>> {
    let Origin::Encoded { sample, encoder } = &origin else { return Ok(None) };
    let id = tester.judge.target().encoder_named(encoder)?;
    tester.judge.executor.lift_limits();
    let plain: Bytes = sample.load()?.into();
    let run = tester.judge.executor.encode(id, &plain, &Setup::PLAIN, &Probe::waiving());
    let stream = match run.outcome {
        Outcome::Accepted(stream) => stream.bytes,
        Outcome::Failed(_) => {
            let action = Action::Encode { encoder: encoder.clone(), baseline_bytes: None };
            let judged = tester.judge.examine_case(
                &Case { input: plain, origin: Origin::Sample(sample.clone()), action },
                Depth::Search,
            )?;
            tester.record(&judged);
            return Ok(None);
        }
        Outcome::Rejected(_) | Outcome::Skipped => return Ok(None),
    };
    let points = own_points(tester, &run.trace);
    let parent = Parent {
        plain: (!points.is_empty()).then_some(plain),
        ..Parent::of_stream(origin, stream.into())
    };
    let mut calibrated = parent.calibrate(tester, decoder_coders(tester));
    calibrated.reach.push((Coder::Encoder(id), points));
    Ok(Some(calibrated))
}
