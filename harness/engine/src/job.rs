//! The pieces of work that a worker is given. Each is a pure function of its description and of
//! the calls it makes, which is what lets it start again after a crash.

use serde::{Deserialize, Serialize};

use crate::case::{Bytes, Case, Expect};
use crate::error::{Error, Result};
use crate::explain::{Explanation, explain};
use crate::fuzz::{Dictionary, case_of};
use crate::judge::{Depth, Mark};
use crate::plan::{Surveyed, Work};
use crate::run::Executor;
use crate::samples::{Origin, Sample};
use crate::sizes::{SizeRow, measure};
use crate::target::{Base, TargetId};
use crate::tester::{Tally, Tester};
use crate::triage::{Effort, Finding, minimize};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub target: TargetId,
    pub task: Task,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Task {
    /// A part of a plan, of at most `quota` cases.
    Unit {
        work: Work,
        quota: u64,
    },
    Replay(Case),
    /// Like a replay, of a stream that the worker reads or generates.
    Vector {
        origin: Origin,
        expect: Expect,
    },
    Minimize {
        finding: Finding,
        effort: Effort,
    },
    Rebuild(Origin),
    Explain(Bytes),
    Measure(Sample),
    /// A task with another base than the target's.
    Rebased(Base, Box<Task>),
    /// Turns a fuzzer's structured input into a case.
    Unpack(Bytes),
    /// Lists what the points read in a stream.
    Values(Bytes),
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Reply {
    Unit { tally: Tally, surveyed: Vec<Surveyed> },
    Judged(Judged),
    Minimized(Finding),
    Rebuilt(Option<Bytes>),
    Explained(Explanation),
    Measured(Result<Vec<SizeRow>, Finding>),
    Unpacked(Case),
    Values(Dictionary),
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Judged {
    /// One per decoder, if the case gave them a stream.
    pub marks: Vec<Mark>,
    pub findings: Vec<Finding>,
    pub has_wrong_checksum: bool,
}

impl Task {
    pub(crate) fn rebased(self, base: Option<&Base>) -> Self {
        match base {
            Some(base) => Self::Rebased(base.clone(), Box::new(self)),
            None => self,
        }
    }

    pub(crate) fn perform(
        self,
        executor: Executor,
        on_found: &mut dyn FnMut(Finding),
    ) -> Result<Reply> {
        let mut tester = Tester::new(executor, on_found);
        let reply = self.perform_with(&mut tester)?;
        tester.executor.fatal.take().map_or(Ok(reply), Err)
    }

    fn perform_with(self, tester: &mut Tester) -> Result<Reply> {
        Ok(match self {
            Self::Unit { work, quota } => {
                tester.quota = quota;
                let surveyed = work.perform(tester)?;
                Reply::Unit { tally: tester.take_tally(), surveyed }
            }
            Self::Replay(case) => Reply::Judged(tester.examine_case(&case, Depth::Thorough)?),
            Self::Vector { origin, expect } => Reply::Judged(match tester.build(&origin)? {
                Some(stream) => tester
                    .examine_case(&Case::of_stream(stream, origin, expect), Depth::Thorough)?,
                None => Judged::default(),
            }),
            Self::Minimize { finding, effort } => {
                Reply::Minimized(minimize(tester, finding, effort)?)
            }
            Self::Rebuild(origin) => Reply::Rebuilt(tester.build(&origin).ok().flatten()),
            Self::Rebased(base, task) => {
                tester.executor.base = Some(base);
                task.perform_with(tester)?
            }
            Self::Explain(stream) => Reply::Explained(explain(tester, &stream)),
            Self::Unpack(input) => Reply::Unpacked(case_of(tester, &input)?),
            Self::Values(stream) => Reply::Values(Dictionary::of_stream(tester, &stream)),
            Self::Measure(sample) => Reply::Measured(measure(tester, &sample)?),
        })
    }
}

/// For a reply of another kind than its task.
pub(crate) fn mismatched() -> Error {
    Error::Worker("it answered another question than it was asked".into())
}
