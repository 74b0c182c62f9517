//! The way of findings from the workers into a report.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::confirm::FreshProcesses;
use super::corpus_folder::CorpusFolder;
use super::job::{Job, Reply, Task};
use super::workers::{Update, WorkerPool};
use crate::base::bytes::Bytes;
use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::call::heap_escapes_its_budget;
use crate::model::finding::{Confirmation, Finding, Rank};
use crate::model::finding_set::{FindingSet, Offer};
use crate::model::report::{Event, FindingReport, Reader, ReplayCommand, Report, TargetReport};
use crate::model::signature::{MAX_SEPARATE_CAUSES, stem};
use crate::model::target::TargetId;
use crate::search::Stats;
use crate::triage::allow::Allowances;
use crate::triage::{FindingStore, Manner};

/// By target: its `--corpus` folder, and then any that gets the same new streams.
pub(crate) type Corpora = BTreeMap<String, Vec<CorpusFolder>>;

/// Where a run's results go.
pub(crate) struct Sink {
    pub store: FindingStore,
    pub corpora: Corpora,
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
        let (offer, signature) = (findings.offer(rank, finding), finding.violation.signature());
        let is_open = |signature: &str| self.allowances.reason(target, signature).is_none();
        let is_sibling = |other: &&String| stem(other) == stem(&signature) && is_open(other);
        let real = findings.entries.iter().filter(|(_, (rank, _))| !rank.injected);
        offer == Offer::New
            && is_open(&signature)
            && real.map(|(other, _)| other).filter(is_sibling).count() <= MAX_SEPARATE_CAUSES
    }

    /// Runs each finding that is not allowed in a fresh process. One that passes there stays, and
    /// says so, unless every occurrence of it is shown to be false.
    pub(crate) fn confirm(
        &self,
        workers: &WorkerPool,
        (id, target): (TargetId, &str),
        FindingSet { entries, witnesses, refuted }: &mut FindingSet,
        stats: &Stats,
    ) -> Result<()> {
        let fresh = FreshProcesses::new(workers, id);
        for (signature, best) in entries.iter_mut() {
            if self.allowances.reason(target, signature).is_some()
                || best.1.confirmation != Confirmation::NotTried
            {
                continue;
            }
            let others = witnesses[signature].iter().filter(|(_, other)| other.case != best.1.case);
            let occurrences: Vec<_> = [(&best.0, &best.1)].into_iter().chain(others).collect();
            let are_all =
                stats.findings.get(signature).is_none_or(|n| *n <= occurrences.len() as u64);
            match fresh.best_confirmed(&occurrences) {
                Ok(Some(confirmed)) => *best = confirmed,
                Ok(None) if are_all && fresh.are_only_slow(&occurrences) => {
                    refuted.push(signature.clone())
                }
                Ok(None) => best.1.confirmation = Confirmation::NotReproduced,
                Err(Error::Interrupted) => break,
                Err(error) => return Err(error),
            }
        }
        entries.retain(|signature, _| !refuted.contains(signature));
        Ok(())
    }

    /// Saves a finding at once, so that it outlives a run that is killed.
    pub(crate) fn announce(&mut self, target: &str, finding: &Finding) -> Result<()> {
        let finding = self.store.store(target, finding);
        self.emit(&Event::Found { target, finding: &finding })
    }

    pub(super) fn keep(&mut self, target: &str, streams: &[Bytes]) -> Result<()> {
        let mut folders = self.corpora.get_mut(target).into_iter().flatten();
        folders.try_for_each(|folder| streams.iter().try_for_each(|stream| folder.add(stream)))
    }

    /// Fills in a target's corpus and findings, allowed or not.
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
        for list in [&mut report.findings, &mut report.allowed] {
            *list = FindingReport::folded(std::mem::take(list));
        }
        self.review_allowances(report, findings);
        if let Some([folder, ..]) = self.corpora.get(&report.name).map(Vec::as_slice) {
            report.corpus = Some(folder.report());
            report.notes.extend(folder.note());
        }
        report.notes.extend(findings.refuted.iter().map(|signature| {
            format!("`{signature}` is withdrawn: given their whole time, its streams are only slow")
        }));
        report.notes.extend(heap_escapes_its_budget().then(|| {
            "the allocator reserves memory ahead, which hides leaks and loosens the heap budget; \
             wrap it in `bitstomp::Allocator`"
                .to_owned()
        }));
    }

    /// Points out those that cover nothing, and those that may cover more than was meant.
    fn review_allowances(&self, report: &mut TargetReport, findings: &FindingSet) {
        let found = || findings.entries.keys().map(String::as_str);
        for (allowed, _) in self.allowances.of(&report.name) {
            let covered: BTreeSet<&str> =
                found().filter(|signature| self.allowances.covers(allowed, signature)).collect();
            if covered.is_empty() {
                report.stale_allowances.push(allowed.to_owned());
            } else if covered.len() > 1 {
                report.notes.push(format!(
                    "the allowance `{allowed}` covers {}, which may be different faults; \
                     allow only those that you know: {}",
                    counted(covered.len(), "cause"),
                    Vec::from_iter(covered).join(", ")
                ));
            }
        }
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
            task: Task::Minimize { finding: (**finding).clone(), manner: Manner::Brief },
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
