//! The `roundtrip` plan: each sample through each encoder and back through every decoder. Streams
//! that the user gave are decoded as they are.

use std::iter::Peekable;

use serde::{Deserialize, Serialize};

use super::{Material, Pool, Sequence, Unit, Work};
use crate::case::{Action, Case, Expect};
use crate::error::Result;
use crate::judge::Depth;
use crate::samples::{Origin, Sample, boundary_samples, random_sample, size_samples};
use crate::seed::Seed;
use crate::sizes::SizeRow;
use crate::target::EncoderId;
use crate::tester::Tester;

const UNIT_CASES: usize = 48;
const UNIT_BYTES: u64 = 128 << 10;

#[derive(Debug, Serialize, Deserialize)]
struct Trip {
    sample: Sample,
    /// Missing for a sample that is a stream already.
    encoder: Option<EncoderId>,
    is_in_snapshot: bool,
    baseline_bytes: Option<u64>,
}

pub(super) struct Trips<'a>(Peekable<Box<dyn Iterator<Item = Trip> + 'a>>);

impl<'a> Trips<'a> {
    pub(super) fn new(Material { target, inputs, baseline, .. }: Material<'a>, seed: Seed) -> Self {
        let plain: Box<dyn Iterator<Item = Sample>> =
            match (target.encoders.is_empty(), inputs.are_given()) {
                (true, _) => Box::new(std::iter::empty()),
                (false, true) => Box::new(inputs.plain.iter().cloned()),
                (false, false) => Box::new(
                    boundary_samples(&target.boundaries)
                        .into_iter()
                        .chain((0..).map(move |index| random_sample(seed.nth(index)))),
                ),
            };
        let snapshot_samples = size_samples();
        let encoded = plain.flat_map(move |sample| {
            let is_in_snapshot = snapshot_samples.contains(&sample);
            target.encoders.iter().enumerate().map(move |(index, encoder)| {
                let baseline_bytes = is_in_snapshot
                    .then(|| {
                        baseline.stream_bytes(&target.name, &encoder.name, &sample.to_string())
                    })
                    .flatten();
                Trip {
                    sample: sample.clone(),
                    encoder: Some(EncoderId(index)),
                    is_in_snapshot,
                    baseline_bytes,
                }
            })
        });
        let streams = inputs.streams.iter().map(|sample| Trip {
            sample: sample.clone(),
            encoder: None,
            is_in_snapshot: false,
            baseline_bytes: None,
        });
        let trips: Box<dyn Iterator<Item = Trip>> = Box::new(streams.chain(encoded));
        Self(trips.peekable())
    }
}

impl Sequence for Trips<'_> {
    fn next(&mut self, _: &Pool) -> Option<Unit> {
        let (mut trips, mut total_bytes) = (Vec::new(), 0);
        while let Some(trip) = self.0.next_if(|trip| {
            trips.is_empty()
                || (trips.len() < UNIT_CASES && total_bytes + trip.sample.len_bytes() <= UNIT_BYTES)
        }) {
            total_bytes += trip.sample.len_bytes();
            trips.push(trip);
        }
        let quota = Some(trips.len() as u64).filter(|count| *count > 0)?;
        Some(Unit { work: Work::Roundtrip(Batch(trips)), quota })
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Batch(Vec<Trip>);

impl Batch {
    pub(super) fn perform(self, tester: &mut Tester) -> Result<()> {
        for trip in self.0 {
            if tester.has_quota() {
                trip.perform(tester)?;
            }
        }
        Ok(())
    }
}

impl Trip {
    fn perform(self, tester: &mut Tester) -> Result<()> {
        let Self { sample, encoder, is_in_snapshot, baseline_bytes } = self;
        tester.executor.stand_down();
        let (input, origin) = (sample.load()?.into(), Origin::Sample(sample.clone()));
        let judged = match encoder {
            None => tester
                .examine_case(&Case::of_stream(input, origin, Expect::Nothing), Depth::Search)?,
            Some(id) => {
                let encoder = &tester.target().encoders[id.0].name;
                let case = Case {
                    input,
                    origin,
                    action: Action::Encode { encoder: encoder.clone(), baseline_bytes },
                };
                let (judged, stream) =
                    tester.examine_round_trip(id, &case, baseline_bytes, Depth::Search);
                match stream {
                    Some(stream) if is_in_snapshot => tester.tally.sizes.push(SizeRow {
                        baseline_bytes,
                        ..SizeRow::new(encoder, &sample, stream.len())
                    }),
                    None if judged.findings.is_empty() => {
                        tester.tally.refusals += 1;
                        // A refusal tested nothing, but it still uses up its share.
                        tester.quota -= 1;
                        return Ok(());
                    }
                    _ => {}
                }
                judged
            }
        };
        tester.tally.cases += 1;
        tester.record(judged);
        Ok(())
    }
}
