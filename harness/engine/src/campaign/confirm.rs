//! Running each finding again in a fresh process, as its user will.

use std::time::{Duration, Instant};

use super::job::{Job, Reply, Task, mismatched};
use super::workers::WorkerPool;
use crate::base::error::Result;
use crate::call::Overrides;
use crate::model::case::{Case, Earlier, storable_end};
use crate::model::effort::Effort;
use crate::model::finding::{Confirmation, Finding, Rank};
use crate::model::target::{Base, TargetId};
use crate::model::violation::{Kind, Violation};
use crate::triage::shorten_history;

/// How long the search for one finding's history may take.
const HISTORY_TIME: Duration = Duration::from_secs(10);

/// Runs each job for one target in a process of its own.
#[derive(Clone, Copy)]
pub(crate) struct FreshProcesses<'a> {
    workers: &'a WorkerPool,
    target: TargetId,
    /// If it is not the target's own.
    base: Option<&'a Base>,
    limits: Option<Overrides>,
    deadline: Option<Instant>,
}

impl<'a> FreshProcesses<'a> {
    pub(crate) fn new(workers: &'a WorkerPool, target: TargetId) -> Self {
        Self { workers, target, base: None, limits: None, deadline: None }
    }

    /// For a stored case, which may bring a base and limits of its own.
    pub(crate) fn under(self, base: Option<&'a Base>, limits: Overrides) -> Self {
        Self { base, limits: Some(limits), ..self }
    }

    pub(crate) fn perform(self, task: Task, on_found: &mut dyn FnMut(Finding)) -> Result<Reply> {
        let task = self.limits.into_iter().fold(task, Task::limited);
        let job = Job { target: self.target, task: task.rebased(self.base) };
        self.workers.perform_alone(job, self.deadline, on_found)
    }

    fn find(self, task: Task) -> Result<Option<Finding>> {
        match self.perform(task, &mut drop)? {
            Reply::Recurred(finding) => Ok(finding),
            _ => Err(mismatched()),
        }
    }

    pub(crate) fn recurrence(self, case: Case, violation: &Violation) -> Result<Option<Finding>> {
        self.find(Task::Confirm(case, violation.clone()))
    }

    /// Gives nothing unless the finding's case shows it again.
    pub(crate) fn confirmed(self, finding: &Finding) -> Result<Option<Finding>> {
        let again = self.recurrence(finding.case.clone(), &finding.violation)?;
        Ok(again.filter(|again| again.violation.repeats(&finding.violation)).map(|again| {
            // These now have a backtrace, their whole time, or a measure that nothing disturbed.
            let is_better_told =
                matches!(again.violation.kind, Kind::Panic | Kind::Hang | Kind::Leak);
            let violation = match is_better_told {
                true => finding.violation.retold_by(again.violation),
                false => finding.violation.clone(),
            };
            Finding { violation, confirmation: Confirmation::Alone, ..finding.clone() }
        }))
    }

    /// Whether each was only cut short, and shows no fault of any kind when it is not.
    pub(super) fn are_only_slow(self, occurrences: &[(&Rank, &Finding)]) -> bool {
        let passes = |Finding { case, violation, .. }: &Finding| {
            matches!(self.recurrence(case.clone(), violation), Ok(None))
        };
        occurrences.iter().all(|(rank, finding)| rank.presumed && passes(finding))
    }

    /// The first of a signature's occurrences that fails alone, or else one with its history.
    pub(super) fn best_confirmed(
        self,
        occurrences: &[(&Rank, &Finding)],
    ) -> Result<Option<(Rank, Finding)>> {
        for (rank, finding) in occurrences {
            if let Some(confirmed) = self.confirmed(finding)? {
                return Ok(Some(((*rank).clone(), confirmed)));
            }
        }
        let can_have_history = |(rank, _): &&(&Rank, &Finding)| !rank.injected && !rank.presumed;
        let Some((rank, finding)) = occurrences.iter().find(can_have_history) else {
            return Ok(None);
        };
        let mut found = None;
        let hurried = Self { deadline: Some(Instant::now() + HISTORY_TIME), ..self };
        // However the search ends, the finding stands, with what was learnt until then.
        let _ = hurried.find_history(finding, &mut found);
        Ok(found.map(|found| {
            let violation = finding.violation.retold_by(found.violation);
            ((*rank).clone(), Finding { violation, confirmation: Confirmation::Alone, ..found })
        }))
    }

    /// Goes back through the worker's jobs, twice as far each time, until the finding recurs.
    fn find_history(self, finding: &Finding, found: &mut Option<Finding>) -> Result<()> {
        let Finding { violation, case, .. } = finding;
        let past = self.workers.past(self.target, &violation.signature());
        let mut history: Vec<Earlier> = Vec::new();
        for (job, count) in past.iter().rev().zip(1usize..) {
            let Reply::Recorded(inputs) = self.perform(Task::Record(job.clone()), &mut drop)?
            else {
                return Err(mismatched());
            };
            history.splice(..0, inputs);
            if count.is_power_of_two() || count == past.len() {
                *found = self.retrace(case, &history, violation)?;
            }
            if let Some(found) = found {
                let recurs = &mut |case| self.recurrence(case, violation);
                return shorten_history(found, Effort::Brief, recurs);
            }
        }
        Ok(())
    }

    fn retrace(
        self,
        case: &Case,
        history: &[Earlier],
        violation: &Violation,
    ) -> Result<Option<Finding>> {
        // Only the case knows the right answer for its input, so it also runs where that stood.
        let input = case.changed_input();
        let own_place = history.iter().rposition(|earlier| *earlier.input == *input);
        let lengths = own_place.into_iter().chain([history.len()]);
        for case in lengths.filter_map(|len| case.after(storable_end(&history[..len]))) {
            if let Some(found) = self.find(Task::Retrace(case, violation.clone()))?
                && let Some(again) = self.recurrence(found.case, violation)?
            {
                return Ok(Some(again));
            }
        }
        Ok(None)
    }
}
