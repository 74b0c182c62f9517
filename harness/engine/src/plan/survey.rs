//! Tracing a stream with every decoder, to learn which points it reaches.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::situation::{Situation, situations};
use crate::case::{Action, Bytes, Case, Draft, Expect};
use crate::error::Result;
use crate::judge::Depth;
use crate::run::{Outcome, Run, Setup};
use crate::samples::Origin;
use crate::target::{DecoderId, EncoderId};
use crate::tester::Tester;
use crate::trace::{Injection, Keep, PointKey, Probe, Trace, Usage};

/// In a longer stream, a visit costs too much.
const MAX_SITUATED_BYTES: usize = 4096;

/// The function whose points are munged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Guide {
    Decoder(DecoderId),
    Encoder(EncoderId),
}

/// A stream that plans change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Specimen {
    pub origin: Origin,
    pub stream: Bytes,
    /// What it was encoded from, kept only if the encoder has points.
    pub plain: Option<Bytes>,
    /// For a path that only an injected munge has opened: the injections that lead there.
    pub injections: Vec<Injection>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Surveyed {
    pub specimen: Specimen,
    pub is_valid: bool,
    /// Stands in for the time that one case takes, in about the time to decode a byte.
    pub cost: u64,
    /// The target's own points.
    pub reach: Vec<(Guide, Vec<(PointKey, Usage)>)>,
    pub situations: Vec<(Guide, Situation)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Survey {
    pub origins: Vec<Origin>,
    /// A generated stream is passed over if it and its output come to more.
    pub max_generated_bytes: usize,
}

impl Specimen {
    pub(super) fn of_stream(origin: Origin, stream: Bytes) -> Self {
        Self { origin, stream, plain: None, injections: Vec::new() }
    }

    pub(super) fn trace(&self, tester: &mut Tester, guide: Guide, keep: Keep) -> Run {
        self.trace_with(tester, guide, &self.injections, keep)
    }

    pub(super) fn trace_with(
        &self,
        tester: &mut Tester,
        guide: Guide,
        injections: &[Injection],
        keep: Keep,
    ) -> Run {
        let probe = Probe { injections, keep, ..Probe::waiving() };
        match guide {
            Guide::Decoder(id) => tester.prober(id).run(&self.stream, &probe),
            Guide::Encoder(id) => tester.executor.encode(
                id,
                self.plain.as_deref().unwrap_or_default(),
                &Setup::PLAIN,
                &probe,
            ),
        }
    }

    pub(super) fn survey(
        self,
        tester: &mut Tester,
        guides: impl Iterator<Item = Guide>,
    ) -> Surveyed {
        let (mut is_valid, mut cost, mut reach) = (false, 0, Vec::new());
        let (mut situated, mut seen, mut paths) = (Vec::new(), FxHashSet::default(), Vec::new());
        let keep = if self.stream.len() <= MAX_SITUATED_BYTES { Keep::Some } else { Keep::None };
        for guide in guides {
            let run = self.trace(tester, guide, keep);
            // Decoders that share their code often take the same path.
            let path = run.trace.hits.last().map(|hit| hit.path_hash);
            if !paths.contains(&path) {
                paths.push(path);
                let found = situations(&run.trace.hits).into_iter();
                situated
                    .extend(found.filter(|new| new.is_new_to(&mut seen)).map(|new| (guide, new)));
            }
            let output_bytes = match &run.outcome {
                Outcome::Accepted(decoded) => decoded.bytes.len(),
                _ => 0,
            };
            if guide == Guide::Decoder(DecoderId(0)) {
                is_valid = matches!(run.outcome, Outcome::Accepted(_))
                    && run.trace.mismatches.is_empty()
                    && self.injections.is_empty();
            }
            cost = cost.max((self.stream.len() + output_bytes / 4) as u64 + run.trace.hit_count);
            reach.push((guide, own_points(tester, &run.trace)));
            if matches!((&run.outcome, guide), (Outcome::Failed(_), Guide::Decoder(_)))
                && self.injections.is_empty()
            {
                tester.test(&Draft::new(&self.stream), &self.origin, &Expect::Nothing);
                break;
            }
        }
        Surveyed { specimen: self, is_valid, cost, reach, situations: situated }
    }
}

fn own_points(tester: &Tester, trace: &Trace) -> Vec<(PointKey, Usage)> {
    let own = trace.points.iter().filter(|(point, _)| point.belongs_to(tester.target()));
    own.map(|(point, usage)| (point.key.clone(), *usage)).collect()
}

/// Every decoder that can have points.
pub(super) fn decoder_guides<'a>(tester: &Tester<'a>) -> impl Iterator<Item = Guide> + use<'a> {
    tester.target().own_decoder_ids().map(Guide::Decoder)
}

impl Survey {
    pub(super) fn perform(self, tester: &mut Tester) -> Result<Vec<Surveyed>> {
        let mut surveyed = Vec::new();
        for origin in self.origins {
            if tester.executor.should_stop() {
                break;
            }
            let stream = match &origin {
                Origin::Encoded { .. } => {
                    surveyed.extend(survey_encoded(tester, origin)?);
                    continue;
                }
                Origin::Generated(seed) => tester
                    .executor
                    .generate(*seed)?
                    .filter(|(made, _)| {
                        made.stream.len() + made.plain().map_or(0, <[u8]>::len)
                            <= self.max_generated_bytes
                    })
                    .map(|(made, _)| made.stream.into()),
                _ => tester.build(&origin)?,
            };
            surveyed.extend(stream.map(|stream| {
                Specimen::of_stream(origin, stream).survey(tester, decoder_guides(tester))
            }));
        }
        Ok(surveyed)
    }
}

fn survey_encoded(tester: &mut Tester, origin: Origin) -> Result<Option<Surveyed>> {
    let Origin::Encoded { sample, encoder } = &origin else { return Ok(None) };
    let id = tester.target().encoder_named(encoder)?;
    tester.executor.stand_down();
    let plain: Bytes = sample.load()?.into();
    let run = tester.executor.encode(id, &plain, &Setup::PLAIN, &Probe::waiving());
    let stream = match run.outcome {
        Outcome::Accepted(stream) => stream.bytes,
        Outcome::Failed(_) => {
            let action = Action::Encode { encoder: encoder.clone(), baseline_bytes: None };
            let judged = tester.examine_case(
                &Case { input: plain, origin: Origin::Sample(sample.clone()), action },
                Depth::Search,
            )?;
            tester.record(judged);
            return Ok(None);
        }
        Outcome::Rejected(_) | Outcome::Skipped => return Ok(None),
    };
    let points = own_points(tester, &run.trace);
    let specimen = Specimen {
        plain: (!points.is_empty()).then_some(plain),
        ..Specimen::of_stream(origin, stream.into())
    };
    let mut surveyed = specimen.survey(tester, decoder_guides(tester));
    surveyed.reach.push((Guide::Encoder(id), points));
    Ok(Some(surveyed))
}
