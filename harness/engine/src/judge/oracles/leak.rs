//! The `budget` oracle, over many calls: a decoder gives back the memory that it takes.

use super::{CHECKS, Check, Trial};
use crate::base::registry::register;
use crate::call::{Executor, Probe, Setup, live_bytes};
use crate::judge::growth::Suspect;
use crate::model::judged::Verdict;
use crate::model::outcome::Outcome;
use crate::model::target::Shape;

// After `same`, whose second call shows at no cost whether anything stays behind.
register!(CHECKS, static CHECK: Check = Check { order: 3, judge };);

fn judge(trial: &mut Trial) -> Option<Verdict> {
    let Trial { ref mut executor, id, stream, run, .. } = *trial;
    let decoder = &executor.target.decoders[id.0];
    let output_bytes = match (&decoder.shape, &run.outcome) {
        (Shape::Foreign(_), _) => return None,
        (_, Outcome::Accepted(decoded)) => Some(decoded.bytes.len()),
        _ => None,
    };
    let has_kept_memory = live_bytes() > trial.live_bytes;
    let suspect = Suspect { name: &decoder.name, input: stream, output_bytes, has_kept_memory };
    let call = |executor: &mut Executor| {
        executor.decode_hashed(id, stream, &Setup::PLAIN, &Probe::default()).outcome
    };
    suspect.examine(executor, call).map(Verdict::Violated)
}
