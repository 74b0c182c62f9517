//! The oracles, in the process of another engine. No worker stands between it and a crash.

#[cfg(any(feature = "libfuzzer", feature = "afl"))]
#[cfg_attr(not(feature = "libfuzzer"), allow(dead_code, reason = "AFL++ has its own copy"))]
pub(super) mod client;
#[cfg(any(feature = "libfuzzer", feature = "afl"))]
pub(super) mod entry;
pub(super) mod seeds;
#[cfg(any(feature = "libfuzzer", feature = "afl"))]
pub(super) mod server;

use super::project::{project_file, read_allowances};
use crate::base::error::Result;
use crate::call::{Executor, Isolation, Overrides, PanicOutput, capture_panics};
use crate::judge::{Depth, Judge};
use crate::model::case::{Case, CaseLine};
use crate::model::finding::Finding;
use crate::model::report::{FindingReport, ReplayCommand};
use crate::model::target;
use crate::model::target::Target;
use crate::search::fuzz_input::FuzzInput;
use crate::search::fuzz_input::unpack::cases_of;
use crate::triage::allow::{Allowances, Paths};

pub(crate) struct InProcess {
    pub target: Target,
    isolation: Isolation,
    allowances: Allowances,
}

impl InProcess {
    /// Call after the engine has set its panic hook, which then sees only the harness's own panics.
    pub(crate) fn new(target: Target) -> Result<Self> {
        target::validate(std::slice::from_ref(&target))?;
        capture_panics(PanicOutput::Silent);
        let mut allowances = read_allowances(None)?;
        allowances.paths = Paths::OtherWorkspace;
        Ok(Self { target, isolation: Isolation::default(), allowances })
    }

    /// Each use starts afresh, so that a crash file does not depend on the inputs before it.
    pub(crate) fn with_judge<T>(&mut self, work: impl FnOnce(&mut Judge) -> T) -> Result<T> {
        let executor = Executor::new(&self.target, Overrides::default(), &mut self.isolation);
        let mut judge = Judge::new(executor);
        let result = work(&mut judge);
        judge.finish(result)
    }

    /// The first finding that is not allowed.
    pub(crate) fn test(&mut self, input: FuzzInput) -> Result<Option<Finding>> {
        let cases = self.with_judge(|judge| cases_of(judge, input))?;
        cases.iter().find_map(|case| self.test_case(case).transpose()).transpose()
    }

    pub(crate) fn test_case(&mut self, case: &Case) -> Result<Option<Finding>> {
        let judged = self.with_judge(|judge| judge.examine_case(case, Depth::Search))??;
        let reason = |finding: &Finding| {
            self.allowances.reason(&self.target.name, &finding.violation.signature())
        };
        Ok(judged.findings.into_iter().find(|finding| reason(finding).is_none()))
    }

    pub(crate) fn report(&self, finding: &Finding) -> FindingReport {
        let base = self.target.base.as_ref().map(|base| base.id);
        let line = CaseLine::new(&self.target.name, base, &finding.case);
        let mut report = FindingReport::new(&line, finding);
        report.replay = replay_command().line(&report, None);
        report
    }
}

/// The engine's program has no command line of ours, so this names the one that most likely has.
pub(crate) fn replay_command() -> ReplayCommand {
    let program = match project_file("tests/stomp.rs") {
        Some(_) => "cargo test --test stomp --",
        None => "bitstomp",
    };
    ReplayCommand { program: program.split(' ').map(str::to_owned).collect(), options: Vec::new() }
}
