//! The way of findings from the workers into a report.

use std::time::{Duration, Instant};

use crate::error::Result;
use crate::job::{Job, Reply, Task};
use crate::report::{Event, FindingReport, Rank, Reader, ReplayCommand, Report, TargetReport};
use crate::run::{Crew, News};
use crate::target::TargetId;
use crate::tester::Tally;
use crate::triage::{Allowances, Archive, Effort, Finding, Ledger, Offer};

/// Where a run's results go.
pub(crate) struct Outlet {
    pub archive: Archive,
    pub allowances: Allowances,
    pub replay_command: ReplayCommand,
    pub readers: Vec<Box<dyn Reader>>,
}

impl Outlet {
    pub(crate) fn emit(&mut self, event: &Event) -> Result<()> {
        self.readers.read(event)
    }

    /// Enters a finding. Returns whether it is news that nothing allows.
    pub(crate) fn enter(
        &self,
        target: &str,
        ledger: &mut Ledger,
        rank: Rank,
        finding: &Finding,
    ) -> bool {
        ledger.offer(rank, finding) == Offer::News
            && self.allowances.reason(target, &finding.violation.signature()).is_none()
    }

    /// Saves a finding at once, so that it outlives a run that is killed.
    pub(crate) fn announce(&mut self, target: &str, finding: &Finding) -> Result<()> {
        let finding = self.archive.store(target, finding);
        self.emit(&Event::Found { target, finding: &finding })
    }

    /// Fills in a target's findings, allowed or not.
    pub(crate) fn settle(&mut self, report: &mut TargetReport, ledger: &Ledger, tally: &Tally) {
        for (signature, (rank, finding)) in &ledger.entries {
            let reason = self.allowances.reason(&report.name, signature).map(str::to_owned);
            // A job that was cut off has announced its finding, but has not counted it.
            let count = tally.findings.get(signature).copied().unwrap_or(1);
            let mut finding = FindingReport {
                count,
                reason,
                rank: *rank,
                ..self.archive.store(&report.name, finding)
            };
            finding.replay = self.replay_command.line(&finding, Some(&self.archive.folder));
            if finding.reason.is_some() { &mut report.allowed } else { &mut report.findings }
                .push(finding);
        }
        let allowed = self.allowances.of(&report.name).map(|(signature, _)| signature.to_owned());
        report.stale_allowances =
            allowed.filter(|signature| !ledger.entries.contains_key(signature)).collect();
    }

    pub(crate) fn finish(mut self, report: &Report) -> Result<()> {
        self.emit(&Event::Finished(report))?;
        if let Some(failure) = self.archive.failure.take() {
            return Err(failure);
        }
        self.archive.keep_only(
            report.targets.iter().flat_map(|target| target.findings.iter().chain(&target.allowed)),
        );
        Ok(())
    }
}

/// Drops the needless steps of each finding. One that is not done in time stays as it is.
pub(super) fn tidy(
    crew: &mut Crew,
    mut findings: Vec<(TargetId, &mut Finding)>,
    patience: Option<Duration>,
) {
    let started = Instant::now();
    crew.resume();
    let submit = |(target, finding): &(TargetId, &mut Finding)| {
        crew.submit(Job {
            target: *target,
            task: Task::Minimize { finding: (**finding).clone(), effort: Effort::Tidy },
        })
    };
    let tickets: Vec<_> = findings.iter().map(submit).collect();
    while !crew.is_idle() {
        if crew.is_interrupted() || patience.is_some_and(|patience| started.elapsed() > patience) {
            crew.stop();
        }
        if let Some(News::Done { ticket, reply: Ok(Some(Reply::Minimized(tidied))), .. }) =
            crew.news()
            && let Some(index) = tickets.iter().position(|known| *known == ticket)
        {
            *findings[index].1 = tidied;
        }
    }
}
