//! The oracle that one encoder's stream is never longer than another's.

use crate::call::{Executor, Probe, Setup, catch};
use crate::model::outcome::Outcome;
use crate::model::target::{EncoderId, SizeClaim};
use crate::model::violation::{Kind, Oracle, Violation};

/// `stream_bytes` is the length of what the encoder wrote for `plain`.
pub(crate) fn judge_size_claims(
    executor: &mut Executor,
    id: EncoderId,
    plain: &[u8],
    stream_bytes: usize,
) -> Vec<Violation> {
    let target = executor.target;
    let own = target.size_claims.iter().filter(|it| it.encoder == target.encoders[id.0].name);
    own.filter_map(|claim| judge(executor, claim, plain, stream_bytes)).collect()
}

fn judge(
    executor: &mut Executor,
    SizeClaim { encoder, rival, tolerance_bytes }: &SizeClaim,
    plain: &[u8],
    stream_bytes: usize,
) -> Option<Violation> {
    let rival_id = executor.target.encoder_named(rival).ok()?;
    // A rival that fails is reported by its own round trip.
    let rival_bytes =
        match executor.encode(rival_id, plain, &Setup::PLAIN, &Probe::default()).outcome {
            Outcome::Accepted(stream) => stream.bytes.len(),
            Outcome::Rejected(_) | Outcome::Failed(_) | Outcome::Skipped => return None,
        };
    let excess_bytes = stream_bytes.checked_sub(rival_bytes)?;
    // A tolerance that panics tolerates nothing, so that it cannot switch the oracle off.
    let tolerated_bytes = catch(|| tolerance_bytes(rival_bytes)).unwrap_or(0);
    (excess_bytes > tolerated_bytes).then(|| {
        let predicate = format_args!(
            "encodes {} bytes to {stream_bytes}, and `{rival}` to {rival_bytes}; \
             it is declared at most {tolerated_bytes} worse",
            plain.len()
        );
        Violation::new(Oracle::Size, Kind::Worse, encoder, format!("than-{rival}"), predicate)
    })
}
