//! Seeing whether a case shows a violation again.

use crate::base::error::Result;
use crate::call::{Backtraces, Scrutiny};
use crate::judge::{Depth, Judge};
use crate::model::case::Case;
use crate::model::finding::Finding;
use crate::model::judged::Verdict;
use crate::model::violation::{Kind, Violation};

/// A hang is found with the few set-ups of a search, and each further one may cost a whole timeout.
pub(super) fn depth_for(violation: &Violation) -> Depth {
    if violation.kind == Kind::Hang { Depth::Search } else { Depth::Thorough }
}

/// A call that was cut short may turn out to end in another fault, which is then given instead.
pub(crate) fn recurrence(
    judge: &mut Judge,
    case: Case,
    violation: &Violation,
) -> Result<Option<Finding>> {
    // Looking up names takes long, and a history takes many attempts.
    let backtraces =
        if case.history().is_empty() { Backtraces::OfLibraries } else { Backtraces::None };
    judge.executor.scrutiny =
        Scrutiny { backtraces, leaks: violation.kind == Kind::Leak, hangs: true, edges: false };
    let judged = judge.examine_case(&case, depth_for(violation))?;
    // Another decoder may now show the same fault first, and so be the one that is reported.
    let twins = judged.verdicts.into_iter().filter_map(|verdict| match verdict {
        Verdict::Violated(twin) => Some(Finding::new(twin, case.clone())),
        _ => None,
    });
    let other = judged.findings.first().filter(|_| violation.is_presumed).cloned();
    let mut findings = judged.findings.into_iter().chain(twins);
    Ok(findings.find(|it| it.violation.repeats(violation)).or(other))
}
