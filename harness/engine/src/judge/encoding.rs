//! The oracles for an encoder: it finishes, stays in its buffer, and keeps to its bound and its
//! size snapshot.

use xxhash_rust::xxh3::xxh3_64;

use super::growth::Suspect;
use crate::base::os::Side;
use crate::call::{Executor, Hashed, Probe, Setup, catch, live_bytes};
use crate::model::failure::Failure;
use crate::model::outcome::Outcome;
use crate::model::sizes::SIZE_TOLERANCE;
use crate::model::target::{EncoderId, EncoderShape};
use crate::model::violation::{Kind, Oracle, Violation, difference};

#[derive(Default)]
pub(crate) struct Encoding {
    /// Missing if the encoder refused the input or failed.
    pub stream: Option<Vec<u8>>,
    pub violation: Option<Violation>,
}

pub(crate) fn judge_encoding(
    executor: &mut Executor,
    id: EncoderId,
    plain: &[u8],
    baseline_bytes: Option<u64>,
) -> Encoding {
    let target = executor.target;
    let name = &target.encoders[id.0].name;
    let encode = |executor: &mut Executor| {
        executor.encode(id, plain, &Setup::PLAIN, &Probe::default()).outcome
    };
    let live_before = live_bytes();
    let stream = match encode(executor) {
        Outcome::Accepted(stream) => stream.bytes,
        Outcome::Failed(failure) => {
            return Encoding { stream: None, violation: Some(encoder_failure(name, &failure)) };
        }
        Outcome::Rejected(_) | Outcome::Skipped => return Encoding::default(),
    };
    let has_kept_memory = live_bytes() > live_before + stream.capacity();
    let bound_bytes = target.bound.as_ref().and_then(|bound| catch(|| bound(plain.len())).ok());
    let too_long = |kind, excess: String| {
        let predicate = format_args!("encodes {} bytes to {}, {excess}", plain.len(), stream.len());
        Violation::new(Oracle::Size, kind, name, "", predicate)
    };
    let violation = bound_bytes
        .filter(|bound| stream.len() > *bound)
        .map(|bound| too_long(Kind::Bound, format!("past its declared bound of {bound}")))
        .or_else(|| check_buffers(executor, id, plain, &stream, bound_bytes))
        .or_else(|| {
            let baseline = baseline_bytes.filter(|baseline| stream.len() as f64 > *baseline as f64 * (1.0 + SIZE_TOLERANCE))?;
            Some(too_long(Kind::Size, format!("up from {baseline} in the size snapshot; if that is meant, run `sizes --update`")))
        });
    let violation = violation.or_else(|| {
        let (name, input) = (&subject(name), Hashed::new(plain));
        let output_bytes = Some(stream.len());
        Suspect { name, input, output_bytes, has_kept_memory }.examine(executor, encode)
    });
    Encoding { stream: Some(stream), violation }
}

/// An encoder and a decoder may share a name, and their failures must not share a signature.
fn subject(name: &str) -> String {
    format!("{name} encoder")
}

fn encoder_failure(name: &str, failure: &Failure) -> Violation {
    Violation::of_failure(&subject(name), failure)
}

fn check_buffers(
    executor: &mut Executor,
    id: EncoderId,
    plain: &[u8],
    stream: &[u8],
    bound_bytes: Option<usize>,
) -> Option<Violation> {
    let encoder = &executor.target.encoders[id.0];
    let EncoderShape::Buffer(_) = encoder.shape else { return None };
    let some_shorter = xxh3_64(plain) as usize % stream.len().max(1);
    let rooms = bound_bytes.into_iter().chain([stream.len().saturating_sub(1), some_shorter, 0]);
    rooms.into_iter().find_map(|room| {
        let setup = Setup {
            room_bytes: Some(room),
            input_side: Side::Start,
            output_side: Side::End,
            prefill: 0x5a,
            ..Setup::PLAIN
        };
        let is_bound = Some(room) == bound_bytes;
        let mut violation = match executor.encode(id, plain, &setup, &Probe::default()).outcome {
            Outcome::Failed(failure) => encoder_failure(&encoder.name, &failure),
            Outcome::Rejected(error) if is_bound => Violation::new(
                Oracle::Size,
                Kind::Bound,
                &encoder.name,
                "",
                format_args!("fails in a buffer of its declared bound: {error}"),
            ),
            Outcome::Accepted(other) if is_bound && other.bytes != stream => {
                let predicate = format!(
                    "writes another stream than before; {}",
                    difference(&other.bytes, stream)
                );
                Violation::new(Oracle::Same, Kind::Unstable, &encoder.name, "encoder", predicate)
            }
            _ => return None,
        };
        violation.message += &format!(" ({setup})");
        Some(violation)
    })
}
