//! The way of findings from the workers into a report.

use std::time::{Duration, Instant};

use super::job::{Job, Reply, Task};
use super::workers::{Update, WorkerPool};
use crate::base::error::Result;
use crate::model::effort::Effort;
use crate::model::finding::{Finding, Rank};
use crate::model::finding_set::{FindingSet, Offer};
use crate::model::report::{Event, FindingReport, Reader, ReplayCommand, Report, TargetReport};
use crate::model::target::TargetId;
use crate::search::Stats;
use crate::triage::FindingStore;
use crate::triage::allow::Allowances;

/// Where a run's results go.
pub(crate) struct Sink {
    pub store: FindingStore,
    pub allowances: Allowances,
    pub replay_command: ReplayCommand,
    pub readers: Vec<Box<dyn Reader>>,
}

impl Sink {
    pub(crate) fn emit(&mut self, event: &Event) -> Result<()> {
        self.readers.read(event)
    }

    /// Enters a finding. Returns whether it is new, and nothing allows it.
    pub(crate) fn enter(
        &self,
        target: &str,
        findings: &mut FindingSet,
        rank: Rank,
        finding: &Finding,
    ) -> bool {
        findings.offer(rank, finding) == Offer::New
            && self.allowances.reason(target, &finding.violation.signature()).is_none()
    }

    /// Saves a finding at once, so that it outlives a run that is killed.
    pub(crate) fn announce(&mut self, target: &str, finding: &Finding) -> Result<()> {
        let finding = self.store.store(target, finding);
        self.emit(&Event::Found { target, finding: &finding })
    }

    /// Fills in a target's findings, allowed or not.
    pub(crate) fn settle(
        &mut self,
        report: &mut TargetReport,
        findings: &FindingSet,
        stats: &Stats,
    ) {
        for (signature, (rank, finding)) in &findings.entries {
            let reason = self.allowances.reason(&report.name, signature).map(str::to_owned);
            // A job that was cut off has announced its finding, but has not counted it.
            let count = stats.findings.get(signature).copied().unwrap_or(1);
            let mut finding = FindingReport {
                count,
                reason,
                rank: rank.clone(),
                ..self.store.store(&report.name, finding)
            };
            finding.replay = self.replay_command.line(&finding, Some(&self.store.folder));
            if finding.reason.is_some() { &mut report.allowed } else { &mut report.findings }
                .push(finding);
        }
        let allowed = self.allowances.of(&report.name).map(|(signature, _)| signature.to_owned());
        report.stale_allowances =
            allowed.filter(|signature| !findings.entries.contains_key(signature)).collect();
    }

    pub(crate) fn finish(mut self, report: &Report) -> Result<()> {
        self.emit(&Event::Finished(report))?;
        if let Some(failure) = self.store.failure.take() {
            return Err(failure);
        }
        self.store.keep_only(
            report.targets.iter().flat_map(|target| target.findings.iter().chain(&target.allowed)),
        );
        Ok(())
    }
}

/// Drops the needless steps of each finding. One that is not done in time stays as it is.
pub(super) fn minimize_briefly(
    workers: &mut WorkerPool,
    mut findings: Vec<(TargetId, &mut Finding)>,
    max_time: Option<Duration>,
) {
    let started = Instant::now();
    workers.resume();
    let submit = |(target, finding): &(TargetId, &mut Finding)| {
        workers.submit(Job {
            target: *target,
            task: Task::Minimize { finding: (**finding).clone(), effort: Effort::Brief },
        })
    };
    let job_ids: Vec<_> = findings.iter().map(submit).collect();
    while !workers.is_idle() {
        if workers.is_interrupted() || max_time.is_some_and(|max_time| started.elapsed() > max_time)
        {
            workers.stop();
        }
        if let Some(Update::Done { job_id, reply: Ok(Some(Reply::Minimized(minimized))), .. }) =
            workers.update()
            && let Some(index) = job_ids.iter().position(|known| *known == job_id)
        {
            *findings[index].1 = minimized;
        }
    }
}
