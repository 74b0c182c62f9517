//! The `same` oracle: buffer size, prefill, chunking and reuse do not change a result. Its set-ups
//! also put a guard page at each end of each buffer, for the `memory` oracle.
//!
//! The set-ups depend on the stream alone, so a saved file meets the same ones again.

use super::{CHECKS, Check, Depth, Trial};
use crate::base::os::Side;
use crate::base::registry::register;
use crate::call::{Pieces, Probe, Run, Setup, allocator_is_installed};
use crate::model::judged::Verdict;
use crate::model::outcome::Outcome;
use crate::model::target::{DecoderId, Shape, Target};
use crate::model::violation::{Kind, Oracle, Violation, difference};

const OTHER: Setup = Setup { output_side: Side::End, prefill: 0x5a, ..Setup::PLAIN };
const FROM_START: Setup = Setup { input_side: Side::Start, prefill: 0, ..OTHER };
/// A thorough check adds the set-ups of these hashes, which between them make every choice below.
const EXTRA_HASHES: std::ops::Range<usize> = 0..32;
/// Pieces grow so that a large stream takes about this many steps at most.
const MAX_STEPS: usize = 4096;

register!(CHECKS, static CHECK: Check = Check { order: 2, judge };);

/// Objects to the first set-up under which the decoder does otherwise than at first.
fn judge(trial: &mut Trial) -> Option<Verdict> {
    let Trial { ref mut executor, id, stream, run: first, depth, .. } = *trial;
    let decoder = &executor.target.decoders[id.0];
    let hashes = std::iter::once(stream.hash as usize)
        .chain(EXTRA_HASHES.take_while(|_| depth == Depth::Thorough));
    let odds = rerun_odds(executor.target, id);
    let setups = |hash| setups(&decoder.shape, stream.bytes, first, hash, odds);
    let mut tried: Vec<Setup> = Vec::new();
    for setup in hashes.flat_map(setups).flatten() {
        if tried.contains(&setup) {
            continue;
        }
        tried.push(setup);
        let run = executor.decode_hashed(id, stream, &setup, &Probe::default());
        let aspect = match decoder.shape {
            Shape::Streaming(_) => "chunking",
            Shape::Reusable(_) => "reuse",
            _ => "buffer",
        };
        let violation = match &run.outcome {
            Outcome::Failed(failure) => {
                let failure = executor.with_last_point(failure, id, stream, &setup);
                Some(Violation::of_failure(&decoder.name, &failure))
            }
            outcome => change(&first.outcome, outcome, &setup).map(|change| {
                Violation::new(Oracle::Same, Kind::Unstable, &decoder.name, aspect, change)
            }),
        };
        if let Some(mut violation) = violation {
            violation.message += &format!(" ({setup})");
            trial.was_fatal = run.was_fatal;
            return Some(Verdict::Violated(violation));
        }
    }
    None
}

/// Little can differ for a decoder that owns its output, so it is rerun for one stream in this
/// many. A reference is slow, and the others would disagree with it if its result changed.
fn rerun_odds(target: &Target, id: DecoderId) -> usize {
    match target.reference_id() {
        _ if allocator_is_installed() => 1,
        Some(reference) if reference == id && target.decoders.len() > 1 => 64,
        _ => 8,
    }
}

fn setups<'a>(
    shape: &Shape,
    stream: &'a [u8],
    first: &Run,
    hash: usize,
    rerun_odds: usize,
) -> [Option<Setup<'a>>; 2] {
    let output_bytes = match &first.outcome {
        Outcome::Accepted(decoded) => Some(decoded.bytes.len()),
        _ => None,
    };
    match shape {
        Shape::Owned(_) => [hash.is_multiple_of(rerun_odds).then_some(FROM_START), None],
        Shape::Buffer(_) => {
            // For a rejected stream, the buffer ends about where the decoder was writing.
            let tight = output_bytes.unwrap_or(first.dirtied_bytes.saturating_sub(hash % 32));
            let other = match hash % 4 {
                0 => tight + 1 + hash / 4 % 300,
                1 => tight.saturating_sub(1),
                _ => hash / 4 % tight.max(1),
            };
            [
                Some(Setup { room_bytes: Some(tight), ..OTHER }),
                Some(Setup { room_bytes: Some(other), ..FROM_START }),
            ]
        }
        Shape::Streaming(_) => {
            let scaled = |piece: usize, total: usize| piece.max(total / MAX_STEPS);
            let (input, output) = match hash % 4 {
                0 => (Some(1), 1),
                1 => (Some(1), 4096),
                2 => (None, 1 + hash / 4 % 300),
                _ => (Some(1 + hash / 4 % 40), 1 + hash / 256 % 600),
            };
            let pieces = Pieces {
                input_bytes: input.map(|piece| scaled(piece, stream.len())),
                output_bytes: scaled(output, output_bytes.unwrap_or(stream.len())),
            };
            let input_side = if hash / 4 % 4 == 1 { Side::Start } else { Side::End };
            [
                Some(Setup { room_bytes: output_bytes, pieces: Some(pieces), input_side, ..OTHER }),
                None,
            ]
        }
        Shape::Reusable(_) => {
            let earlier_bytes = if hash.is_multiple_of(2) {
                stream.len()
            } else {
                stream.len() * (1 + hash / 2 % 15) / 16
            };
            [Some(Setup { earlier_stream: Some(&stream[..earlier_bytes]), ..FROM_START }), None]
        }
        Shape::Foreign(_) => [None, None],
    }
}

fn change(first: &Outcome, second: &Outcome, setup: &Setup) -> Option<String> {
    match (first, second) {
        (Outcome::Accepted(first), Outcome::Accepted(second)) if first.bytes != second.bytes => {
            Some(format!(
                "decodes other bytes than before; {}",
                difference(&second.bytes, &first.bytes)
            ))
        }
        (Outcome::Accepted(first), Outcome::Accepted(second)) => {
            let (before, now) = (first.consumed_bytes?, second.consumed_bytes?);
            (before != now)
                .then(|| format!("consumes {now} bytes, where it consumed {before} before"))
        }
        (Outcome::Accepted(first), Outcome::Rejected(error)) => {
            let had_room = setup.room_bytes.is_none_or(|room| room >= first.bytes.len());
            had_room.then(|| {
                format!(
                    "rejects a stream that it decoded to {} bytes before: {error}",
                    first.bytes.len()
                )
            })
        }
        (Outcome::Rejected(error), Outcome::Accepted(_)) => {
            Some(format!("accepts a stream that it rejected before: {error}"))
        }
        _ => None,
    }
}
