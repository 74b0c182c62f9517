//! The `crash`, `memory` and `budget` oracles: a decoder accepts or rejects, and does not fail.

use super::{CHECKS, Check, Trial};
use crate::base::registry::register;
use crate::call::Setup;
use crate::model::judged::Verdict;
use crate::model::outcome::Outcome;
use crate::model::violation::Violation;

register!(CHECKS, static CHECK: Check = Check { order: 0, judge };);

fn judge(trial: &mut Trial) -> Option<Verdict> {
    let Outcome::Failed(failure) = &trial.run.outcome else { return None };
    let name = &trial.executor.target.decoders[trial.id.0].name;
    let failure = trial.executor.with_last_point(failure, trial.id, trial.stream, &Setup::PLAIN);
    Some(Verdict::Violated(Violation::of_failure(name, &failure)))
}
