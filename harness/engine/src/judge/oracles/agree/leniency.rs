//! Whether a declared leniency covers a difference in verdict.

use super::Expected;
use crate::call::{Executor, Interest, Probe, Setup, catch};
use crate::model::case::Expect;
use crate::model::judged::Verdict;
use crate::model::outcome::Outcome;
use crate::model::target::{Condition, DecoderId, Leniency};
use crate::model::violation::{Kind, Violation};

/// What one decoder made of one stream.
#[derive(Clone, Copy)]
pub(super) struct Answer<'a> {
    pub id: DecoderId,
    pub stream: &'a [u8],
    pub outcome: &'a Outcome,
}

impl Answer<'_> {
    pub(super) fn verdict(
        self,
        executor: &mut Executor,
        expected: &Expected,
        violation: Violation,
    ) -> Verdict {
        let Some(leniency) = self.excuse(executor, expected, violation.kind) else {
            return Verdict::Violated(violation);
        };
        if leniency.is_optional_check
            && let Some(violation) = self.fault_past_checksums(executor)
        {
            return Verdict::Violated(violation);
        }
        Verdict::Excused { leniency: leniency.name.clone() }
    }

    /// A decoder that skips a check still owes the bytes and the verdict of a reference that does.
    fn fault_past_checksums(self, executor: &mut Executor) -> Option<Violation> {
        let target = executor.target;
        let reference = target.reference_id()?;
        let probe = Probe { interest: Interest::Checksums, ..Probe::waiving() };
        let run = executor.decode(reference, self.stream, &Setup::PLAIN, &probe);
        let mut expected = Expected::new(&Expect::Nothing);
        expected.learn(target, reference, run.outcome);
        let violation = expected.check(&target.decoders[self.id.0], self.outcome)?;
        self.excuse(executor, &expected, violation.kind).is_none().then_some(violation)
    }

    /// The first leniency that applies.
    fn excuse<'t>(
        self,
        executor: &mut Executor<'t>,
        expected: &Expected,
        kind: Kind,
    ) -> Option<&'t Leniency> {
        let target = executor.target;
        let is_foreign = target.decoders[self.id.0].is_foreign();
        let error = match (kind, self.outcome, expected.expect) {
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
            Condition::Stream(matches) => catch(|| matches(self.stream)).unwrap_or(false),
            Condition::Point(name) => target.reference_id().is_some_and(|reference| {
                let probe = Probe { interest: Interest::Reads, ..Probe::default() };
                let run = executor.decode(reference, self.stream, &Setup::PLAIN, &probe);
                matches!(run.outcome, Outcome::Accepted(_))
                    && run.trace.points.iter().any(|(point, _)| point.name() == name)
            }),
        };
        let is_named = |leniency: &&Leniency| matches!(expected.expect, Expect::Dispute { leniency: name } if *name == leniency.name);
        let mut in_force = (target.leniencies.iter())
            .filter(|leniency| is_foreign || !leniency.is_foreign_only)
            .filter(|leniency| kind == Kind::AcceptsInvalid || !leniency.is_optional_check);
        let named = in_force.clone().find(is_named);
        named.or_else(|| in_force.find(|leniency| leniency.conditions.iter().any(&mut holds)))
    }
}
