//! The pieces of work that a worker is given. Each is a pure function of its description and of
//! the calls it makes, which is what lets it start again after a crash.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::bytes::Bytes;
use crate::base::error::{Error, Result};
use crate::call::{Backtraces, Executor, Overrides, Scrutiny};
use crate::field::{Explanation, Folding, explain};
use crate::judge::{Depth, Judge, measure};
use crate::model::case::{Case, Earlier, Expect};
use crate::model::finding::Finding;
use crate::model::judged::Judged;
use crate::model::samples::{Origin, Sample};
use crate::model::sizes::SizeRow;
use crate::model::target::{Base, DecoderId, TargetId};
use crate::model::violation::Violation;
use crate::search::fuzz_input::unpack::case_of;
use crate::search::{Brood, Dictionary, Knowledge, Unit, UnitResult};
use crate::triage::{Manner, minimize, recurrence};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub target: TargetId,
    pub task: Task,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Task {
    Unit(Unit),
    Replay(Case),
    /// Like a replay, of a stream that the worker reads or generates.
    Vector {
        origin: Origin,
        expect: Expect,
    },
    Minimize {
        finding: Finding,
        manner: Manner,
    },
    Rebuild(Origin),
    Explain(Bytes, Folding),
    Measure(Sample),
    /// A task with another base than the target's.
    Rebased(Base, Box<Task>),
    /// A task with other limits than the command line's.
    Limited(Overrides, Box<Task>),
    /// Turns a fuzzer's structured input into a case.
    Unpack(Bytes),
    /// Lists what the points read in a stream.
    Values(Bytes),
    Breed(Brood),
    /// Replays a case only as far as it takes to see the violation again.
    Confirm(Case, Violation),
    /// Looks for the violation in a case's history too.
    Retrace(Case, Violation),
    /// Lists the inputs of another job's calls.
    Record(Arc<Job>),
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Reply {
    Unit(UnitResult),
    Judged(Judged),
    Minimized(Finding),
    Rebuilt(Option<Bytes>),
    Explained(Explanation),
    Measured(Result<Vec<SizeRow>, Finding>),
    Unpacked(Case),
    Values(Dictionary),
    Bred((Knowledge, Vec<Vec<u8>>)),
    Recurred(Option<Finding>),
    Recorded(Vec<Earlier>),
}

impl Task {
    pub(crate) fn rebased(self, base: Option<&Base>) -> Self {
        match base {
            Some(base) => Self::Rebased(base.clone(), Box::new(self)),
            None => self,
        }
    }

    pub(crate) fn limited(self, overrides: Overrides) -> Self {
        Self::Limited(overrides, Box::new(self))
    }

    pub(super) fn innermost(&self) -> &Self {
        match self {
            Self::Rebased(_, task) | Self::Limited(_, task) => task.innermost(),
            task => task,
        }
    }

    pub(super) fn needs_fresh_process(&self) -> bool {
        matches!(self.innermost(), Self::Replay(_))
    }

    pub(crate) fn perform<'a>(
        self,
        executor: Executor<'a>,
        on_found: &'a mut dyn FnMut(Finding),
    ) -> Result<Reply> {
        let mut judge = Judge::new(executor);
        let reply = match self {
            Self::Unit(unit) => return unit.perform(judge, on_found).map(Reply::Unit),
            Self::Rebased(base, task) => {
                judge.executor.base = Some(base);
                return task.perform(judge.executor, on_found);
            }
            Self::Limited(overrides, task) => {
                judge.executor.overrides = overrides;
                return task.perform(judge.executor, on_found);
            }
            Self::Replay(case) => {
                judge.executor.scrutiny = Scrutiny {
                    backtraces: Backtraces::All,
                    leaks: true,
                    hangs: true,
                    edges: false,
                };
                Reply::Judged(judge.examine_case(&case, Depth::Thorough)?)
            }
            Self::Confirm(case, violation) => {
                Reply::Recurred(recurrence(&mut judge, case, &violation)?)
            }
            Self::Retrace(case, violation) => {
                Reply::Recurred(judge.first_recurrence(&case, &violation)?)
            }
            Self::Record(job) => {
                let job = Arc::into_inner(job).ok_or_else(mismatched)?;
                let work = |executor: Executor| drop(job.task.perform(executor, &mut drop));
                Reply::Recorded(judge.executor.record(work))
            }
            Self::Vector { origin, expect } => Reply::Judged(match judge.build(&origin)? {
                Some(stream) => {
                    judge.examine_case(&Case::of_stream(stream, origin, expect), Depth::Thorough)?
                }
                None => Judged::default(),
            }),
            Self::Minimize { finding, manner } => {
                Reply::Minimized(minimize(&mut judge, finding, manner, on_found)?)
            }
            Self::Rebuild(origin) => Reply::Rebuilt(judge.build(&origin).ok().flatten()),
            Self::Explain(stream, folding) => {
                Reply::Explained(explain(&mut judge.prober(DecoderId(0)), &stream, folding))
            }
            Self::Unpack(input) => Reply::Unpacked(case_of(&mut judge, &input)?),
            Self::Values(stream) => Reply::Values(Dictionary::of_stream(&mut judge, &stream)),
            Self::Breed(brood) => Reply::Bred(brood.breed(&mut judge)),
            Self::Measure(sample) => Reply::Measured(measure(&mut judge.executor, &sample)?),
        };
        judge.finish(reply)
    }
}

/// For a reply of another kind than its task.
pub(crate) fn mismatched() -> Error {
    Error::Worker("it answered another question than it was asked".into())
}
