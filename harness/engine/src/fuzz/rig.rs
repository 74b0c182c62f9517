//! The oracles, in the process of another engine. No worker stands between it and a crash.

use super::input::Input;
use super::unpack;
use crate::case::{Case, CaseLine};
use crate::cli::program::project_file;
use crate::cli::workshop::allowances;
use crate::error::Result;
use crate::judge::{Depth, Kind, Violation};
use crate::report::{FindingReport, ReplayCommand};
use crate::run::{Executor, Isolation, Overrides, PanicOutput, capture_panics};
use crate::target::{self, Target};
use crate::tester::Tester;
use crate::triage::{Allowances, Finding};

pub(super) struct Rig {
    pub target: Target,
    isolation: Isolation,
    allowances: Allowances,
}

impl Rig {
    /// Call after the engine has set its panic hook, which then sees only the harness's own panics.
    pub(super) fn new(target: Target) -> Result<Self> {
        target::validate(std::slice::from_ref(&target))?;
        capture_panics(PanicOutput::Silent);
        Ok(Self { target, isolation: Isolation::default(), allowances: allowances(None)? })
    }

    /// Each use starts afresh, so that a crash file does not depend on the inputs before it.
    pub(super) fn with_tester<T>(&mut self, work: impl FnOnce(&mut Tester) -> T) -> Result<T> {
        let executor = Executor::new(&self.target, Overrides::default(), &mut self.isolation);
        let on_found = &mut drop;
        let mut tester = Tester::new(executor, on_found);
        let result = work(&mut tester);
        tester.executor.fatal.take().map_or(Ok(result), Err)
    }

    /// The first finding that is not allowed.
    pub(super) fn test(&mut self, input: Input) -> Result<Option<Finding>> {
        let cases = self.with_tester(|tester| unpack::cases(tester, input))?;
        cases.iter().find_map(|case| self.test_case(case).transpose()).transpose()
    }

    pub(super) fn test_case(&mut self, case: &Case) -> Result<Option<Finding>> {
        let judged = self.with_tester(|tester| tester.examine_case(case, Depth::Search))??;
        Ok(judged.findings.into_iter().find(|finding| !self.is_allowed(&finding.violation)))
    }

    fn is_allowed(&self, violation: &Violation) -> bool {
        let signature = violation.signature();
        self.allowances.of(&self.target.name).any(|(allowed, _)| {
            allowed == signature
                || (violation.kind == Kind::Panic && is_same_place(allowed, &signature))
        })
    }

    pub(super) fn report(&self, finding: &Finding) -> FindingReport {
        let base = self.target.base.as_ref().map(|base| base.id);
        let line = CaseLine::new(&self.target.name, base, &finding.case);
        let mut report = FindingReport::new(&line, finding);
        report.replay = replay_command().line(&report, None);
        report
    }
}

/// A fuzz package is a workspace of its own, so its paths to a decoder start from another folder.
fn is_same_place(one: &str, other: &str) -> bool {
    let places = one.strip_prefix("panic:").zip(other.strip_prefix("panic:"));
    let extends = |long: &str, short: &str| {
        long.strip_suffix(short).is_some_and(|folders| folders.ends_with('/'))
    };
    places.is_some_and(|(one, other)| extends(one, other) || extends(other, one))
}

/// The engine's program has no command line of ours, so this names the one that most likely has.
pub(super) fn replay_command() -> ReplayCommand {
    let program = match project_file("tests/stomp.rs") {
        Some(_) => "cargo test --test stomp --",
        None => "bitstomp",
    };
    ReplayCommand { program: program.split(' ').map(str::to_owned).collect(), options: Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::is_same_place;

    #[test]
    fn a_panic_is_the_same_from_any_workspace() {
        assert!(is_same_place("panic:src/fast.rs:7", "panic:tile/src/fast.rs:7"));
        assert!(is_same_place("panic:examples/tile/src/fast.rs:7", "panic:tile/src/fast.rs:7"));
        assert!(!is_same_place("panic:src/fast.rs:7", "panic:tile/src/fast.rs:70"));
        assert!(!is_same_place("panic:le/src/fast.rs:7", "panic:tile/src/fast.rs:7"));
    }
}
