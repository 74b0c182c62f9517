//! The `roundtrip` plan: each sample through each encoder and back through every decoder. Streams
//! that the user gave are decoded as they are.

use std::iter::Peekable;

use serde::{Deserialize, Serialize};

use super::{
    CorpusUse, PLANS, Plan, PlanInput, PlanPart, QuickCases, Sequence, TimeShare, Unit, Work,
    perform,
};
use crate::base::registry::register;
use crate::base::seed::Seed;
use crate::model::case::Draft;
use crate::model::plan_name::PlanName;
use crate::model::samples::{Origin, Sample, boundary_samples, random_sample, size_samples};
use crate::model::target::EncoderId;
use crate::search::corpus::Corpus;
use crate::search::tester::{Candidate, SizeCheck, Tester};

register!(
    PLANS,
    pub(crate) static ROUNDTRIP: Plan = Plan {
        name: PlanName::new(0, "roundtrip"),
        quick_cases: QuickCases::EveryInputOr(700),
        time_share: TimeShare { fresh: 24.0, stale: 2.0 },
        corpus_use: CorpusUse::None,
        parts,
        perform: perform::<Batch>,
    };
);

const UNIT_CASES: usize = 24;
const UNIT_BYTES: u64 = 32 << 10;

#[derive(Debug, Serialize, Deserialize)]
struct RoundTrip {
    sample: Sample,
    /// Missing for a sample that is a stream already.
    encoder: Option<EncoderId>,
    size: SizeCheck,
}

struct RoundTrips<'a>(Peekable<Box<dyn Iterator<Item = RoundTrip> + 'a>>);

/// The built-in samples never run out, so each encoder can have an equal share of the cases.
fn parts<'a>(input: PlanInput<'a>, seed: Seed) -> Vec<PlanPart<'a>> {
    let PlanInput { target, inputs, .. } = input;
    let plan_part = |trips: Box<dyn Iterator<Item = RoundTrip> + 'a>| {
        PlanPart::even(RoundTrips(trips.peekable()))
    };
    let encoders = (0..target.encoders.len()).map(EncoderId);
    let trip = trip_maker(input);
    if inputs.are_given() || target.encoders.is_empty() {
        let encoded = inputs.plain.iter().flat_map(move |sample| {
            let trip = trip.clone();
            encoders.clone().map(move |id| trip(sample.clone(), Some(id)))
        });
        let trip = trip_maker(input);
        let streams = inputs.streams.iter().map(move |sample| trip(sample.clone(), None));
        return vec![plan_part(Box::new(streams.chain(encoded)))];
    }
    let listed = boundary_samples(&target.boundaries);
    let of_encoder = |id| {
        let random = (0..).map(move |index| random_sample(seed.nth(index)));
        let (samples, trip) = (listed.clone().into_iter().chain(random), trip.clone());
        plan_part(Box::new(samples.map(move |sample| trip(sample, Some(id)))))
    };
    encoders.map(of_encoder).collect()
}

fn trip_maker(input: PlanInput) -> impl Fn(Sample, Option<EncoderId>) -> RoundTrip + Clone {
    let (PlanInput { target, baseline, .. }, snapshot_samples) = (input, size_samples());
    move |sample, encoder| {
        let size = match encoder.filter(|_| snapshot_samples.contains(&sample)) {
            Some(id) => SizeCheck::Snapshot {
                baseline_bytes: baseline.stream_bytes(
                    &target.name,
                    &target.encoders[id.0].name,
                    &sample.to_string(),
                ),
            },
            None => SizeCheck::None,
        };
        RoundTrip { sample, encoder, size }
    }
}

impl Sequence for RoundTrips<'_> {
    fn next(&mut self, _: &Corpus) -> Option<Unit> {
        let (mut trips, mut total_bytes) = (Vec::new(), 0);
        while let Some(trip) = self.0.next_if(|trip| {
            trips.is_empty()
                || (trips.len() < UNIT_CASES && total_bytes + trip.sample.len_bytes() <= UNIT_BYTES)
        }) {
            total_bytes += trip.sample.len_bytes();
            trips.push(trip);
        }
        let quota = Some(trips.len() as u64).filter(|count| *count > 0)?;
        Some(ROUNDTRIP.unit(&Batch(trips), quota))
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Batch(Vec<RoundTrip>);

impl Work for Batch {
    fn perform(self, tester: &mut Tester) {
        for RoundTrip { sample, encoder, size } in self.0 {
            if let Some(encoder) = encoder {
                tester.submit(Candidate::RoundTrip { sample: &sample, encoder, size });
            } else if tester.has_quota()
                && let Some(stream) = tester.load(&sample)
            {
                tester.submit(Candidate::changed(&Draft::new(&stream), &Origin::Sample(sample)));
            }
        }
    }
}
