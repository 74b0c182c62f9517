//! Whether a declared leniency covers a difference in verdict.

use super::Expected;
use crate::call::{Executor, Interest, Probe, Setup, catch};
use crate::model::case::Expect;
use crate::model::outcome::Outcome;
use crate::model::target::{Condition, DecoderId, Leniency};
use crate::model::violation::{Kind, Violation};

/// The name of the first leniency that applies.
pub(super) fn excuse(
    executor: &mut Executor,
    id: DecoderId,
    stream: &[u8],
    outcome: &Outcome,
    expected: &Expected,
    violation: &Violation,
) -> Option<String> {
    let target = executor.target;
    let is_foreign = target.decoders[id.0].is_foreign();
    let error = match (violation.kind, outcome, expected.expect) {
        // A target's own decoders must take every stream that is known to be valid.
        (Kind::RejectsValid, Outcome::Rejected(error), _)
            if is_foreign || !expected.is_known_valid() =>
        {
            error
        }
        (Kind::AcceptsInvalid, _, Expect::Rejection { violation }) => {
            expected.reference_error().unwrap_or(violation)
        }
        (Kind::AcceptsInvalid, ..) => expected.reference_error()?,
        _ => return None,
    };
    let mut holds = |condition: &Condition| match condition {
        Condition::Error(text) => error.contains(text),
        Condition::Stream(matches) => catch(|| matches(stream)).unwrap_or(false),
        Condition::Point(name) => target.reference_id().is_some_and(|reference| {
            let run = executor.decode(
                reference,
                stream,
                &Setup::PLAIN,
                &Probe { interest: Interest::Reads, ..Probe::default() },
            );
            matches!(run.outcome, Outcome::Accepted(_))
                && run.trace.points.iter().any(|(point, _)| point.name() == name)
        }),
    };
    let is_named = |leniency: &Leniency| matches!(expected.expect, Expect::Dispute { leniency: name } if *name == leniency.name);
    let mut in_force =
        target.leniencies.iter().filter(|leniency| is_foreign || !leniency.is_foreign_only);
    let named = in_force.clone().find(|leniency| is_named(leniency));
    let leniency =
        named.or_else(|| in_force.find(|leniency| leniency.conditions.iter().any(&mut holds)))?;
    Some(leniency.name.clone())
}
