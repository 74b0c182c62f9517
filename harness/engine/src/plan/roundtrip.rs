//! The `roundtrip` plan: each sample through each encoder and back through every decoder. Streams
//! that the user gave are decoded as they are.

use std::iter::Peekable;

use serde::{Deserialize, Serialize};

use super::{Material, Pool, Sequence, Strand, Unit, Work};
use crate::case::{Action, Case, Expect};
use crate::error::Result;
use crate::judge::Depth;
use crate::samples::{Origin, Sample, boundary_samples, random_sample, size_samples};
use crate::seed::Seed;
use crate::sizes::SizeRow;
use crate::target::EncoderId;
use crate::tester::Tester;

const UNIT_CASES: usize = 24;
const UNIT_BYTES: u64 = 32 << 10;

#[derive(Debug, Serialize, Deserialize)]
struct Trip {
    sample: Sample,
    /// Missing for a sample that is a stream already.
    encoder: Option<EncoderId>,
    is_in_snapshot: bool,
    baseline_bytes: Option<u64>,
}

struct Trips<'a>(Peekable<Box<dyn Iterator<Item = Trip> + 'a>>);

/// The built-in samples never run out, so each encoder can have an equal share of the cases.
pub(super) fn strands<'a>(material: Material<'a>, seed: Seed) -> Vec<Strand<'a>> {
    let Material { target, inputs, .. } = material;
    let strand = |trips: Box<dyn Iterator<Item = Trip> + 'a>| Strand::even(Trips(trips.peekable()));
    let encoders = (0..target.encoders.len()).map(EncoderId);
    let trip = trip_maker(material);
    if inputs.are_given() || target.encoders.is_empty() {
        let encoded = inputs.plain.iter().flat_map(move |sample| {
            let trip = trip.clone();
            encoders.clone().map(move |id| trip(sample.clone(), Some(id)))
        });
        let trip = trip_maker(material);
        let streams = inputs.streams.iter().map(move |sample| trip(sample.clone(), None));
        return vec![strand(Box::new(streams.chain(encoded)))];
    }
    let listed = boundary_samples(&target.boundaries);
    let of_encoder = |id| {
        let random = (0..).map(move |index| random_sample(seed.nth(index)));
        let (samples, trip) = (listed.clone().into_iter().chain(random), trip.clone());
        strand(Box::new(samples.map(move |sample| trip(sample, Some(id)))))
    };
    encoders.map(of_encoder).collect()
}

fn trip_maker(material: Material) -> impl Fn(Sample, Option<EncoderId>) -> Trip + Clone {
    let (Material { target, baseline, .. }, snapshot_samples) = (material, size_samples());
    move |sample, encoder| {
        let is_in_snapshot = snapshot_samples.contains(&sample);
        let baseline_bytes = encoder.filter(|_| is_in_snapshot).and_then(|id| {
            baseline.stream_bytes(&target.name, &target.encoders[id.0].name, &sample.to_string())
        });
        Trip { sample, encoder, is_in_snapshot, baseline_bytes }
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
