//! The oracle that one encoder's stream is never longer than another's.

use super::{Kind, Oracle, Violation};
use crate::run::{Executor, Outcome, Setup, catch};
use crate::target::{EncoderId, Rivalry};
use crate::trace::Probe;

/// `stream_bytes` is the length of what the encoder wrote for `plain`.
pub(crate) fn judge_rivalries(
    executor: &mut Executor,
    id: EncoderId,
    plain: &[u8],
    stream_bytes: usize,
) -> Vec<Violation> {
    let target = executor.target;
    let own = target.rivalries.iter().filter(|it| it.encoder == target.encoders[id.0].name);
    own.filter_map(|rivalry| judge(executor, rivalry, plain, stream_bytes)).collect()
}

fn judge(
    executor: &mut Executor,
    Rivalry { encoder, rival, tolerance_bytes }: &Rivalry,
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
