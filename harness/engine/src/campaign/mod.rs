//! A whole run: shares the workers among targets and plans, and gathers the results.

mod confirm;
mod corpus_folder;
mod coverage;
mod job;
mod limits;
mod points;
mod queue;
mod shrink;
mod sink;
mod target_run;
mod workers;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::base::digest::Digest;
use crate::base::error::{Error, Result};
use crate::base::seed::Seed;
use crate::call::{PointKey, has_coverage, sites_of};
use crate::model::finding::Rank;
use crate::model::report::{
    Event, Growth, LeniencyReport, ReplayCommand, Report, SCHEMA, TargetReport,
};
use crate::model::samples::Sample;
use crate::model::shard::Shard;
use crate::model::sizes::Snapshot;
use crate::model::target::{Target, TargetId};
use crate::search::{Inputs, Plan, Stats};
pub(crate) use confirm::FreshProcesses;
pub(crate) use corpus_folder::{CorpusFolder, SHARD_CORPUS};
pub(crate) use job::{Job, Reply, Task, mismatched};
pub(crate) use limits::{Limits, Profile, QUICK_TIME};
pub(crate) use shrink::shrink;
use sink::minimize_briefly;
pub(crate) use sink::{Corpora, Sink};
use target_run::{Issued, TargetRun};
use workers::{JobId, Update};
pub(crate) use workers::{Role, Settings, WorkerPool, serve};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// How long minimizing may go on past a time limit.
const MINIMIZE_TIME: Duration = Duration::from_secs(2);

pub(crate) struct Campaign {
    pub targets: Vec<TargetId>,
    pub plans: Vec<&'static Plan>,
    pub inputs: Inputs,
    /// The files of the `--corpus` folders, by target.
    pub saved: HashMap<String, Vec<Sample>>,
    pub baseline: Snapshot,
    pub seed: Seed,
    pub limits: Limits,
    pub shard: Option<Shard>,
    pub fail_fast: bool,
}

/// Why a run ended before its plans did.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stop {
    OutOfTime,
    FirstFinding,
    Interrupted,
}

/// A report with no results yet.
pub(crate) fn empty_report<'a>(
    targets: impl Iterator<Item = &'a Target>,
    seed: Seed,
    replay_command: &ReplayCommand,
) -> Report {
    Report {
        schema: SCHEMA,
        seed: seed.to_string(),
        partial: false,
        out_of_time: false,
        shard: None,
        merged_shards: None,
        fingerprint: String::new(),
        seconds: 0.0,
        replay_command: replay_command.clone(),
        targets: targets.map(|target| target_report(target, &Stats::default())).collect(),
        coverage: None,
    }
}

pub(crate) fn target_report(target: &Target, stats: &Stats) -> TargetReport {
    let leniencies = target.leniencies.iter().map(|leniency| LeniencyReport {
        name: leniency.name.clone(),
        reason: leniency.reason.clone(),
        uses: stats.leniencies.get(&leniency.name).copied().unwrap_or(0),
    });
    TargetReport {
        name: target.name.clone(),
        cases: stats.cases,
        leniencies: leniencies.collect(),
        ..TargetReport::default()
    }
}

impl Campaign {
    /// Returns the report once it has been emitted. After an error, what was found is still reported.
    pub(crate) fn run(
        &self,
        targets: &[Target],
        workers: &mut WorkerPool,
        mut sink: Sink,
    ) -> Result<Report> {
        let mut report = empty_report(
            self.targets.iter().map(|id| &targets[id.0]),
            self.seed,
            &sink.replay_command,
        );
        report.shard = self.shard;
        sink.emit(&Event::Started(&report))?;
        let mut running = self.start(targets);
        let mut result = running.drive(workers, &mut sink);
        if result.is_err() && running.finding_count() == 0 {
            return result.map(|()| report);
        }
        for target_run in &mut running.target_runs {
            let streams = target_run.kept_streams(|keeper| keeper.finish());
            result = result.and_then(|()| sink.keep(&target_run.target.name, &streams));
        }
        if result.is_ok() && matches!(running.stop, None | Some(Stop::OutOfTime)) {
            let findings =
                running.target_runs.iter_mut().flat_map(|TargetRun { id, findings, .. }| {
                    findings.entries.values_mut().map(|(_, finding)| (*id, finding))
                });
            minimize_briefly(workers, findings.collect(), self.limits.time.map(|_| MINIMIZE_TIME));
        }
        for TargetRun { id, target, findings, stats, .. } in &mut running.target_runs {
            result =
                result.and_then(|()| sink.confirm(workers, (*id, &target.name), findings, stats));
        }
        report.partial = running.stop == Some(Stop::Interrupted) || result.is_err();
        report.out_of_time = running.stop == Some(Stop::OutOfTime);
        report.fingerprint = self.fingerprint(targets, &sink.replay_command);
        for (target, target_run) in report.targets.iter_mut().zip(&mut running.target_runs) {
            *target = target_run.report();
            sink.settle(target, &target_run.findings, &target_run.stats);
            if report.partial || running.stop == Some(Stop::FirstFinding) {
                target.stale_allowances.clear();
            }
        }
        if has_coverage() && running.stop != Some(Stop::FirstFinding) {
            report.coverage =
                Some(coverage::report(running.target_runs.iter().map(|it| &it.stats)));
        }
        report.seconds = running.started.elapsed().as_secs_f64();
        sink.finish(&report).and(result).map(|()| report)
    }

    /// Runs the plans only to see which points they reach. Findings are dropped.
    pub(crate) fn map_points(
        &self,
        targets: &[Target],
        workers: &mut WorkerPool,
    ) -> Result<Vec<TargetReport>> {
        let mut running = self.start(targets);
        while running.step(workers, None)? {}
        match running.stop {
            Some(Stop::Interrupted) => Err(Error::Interrupted),
            _ => Ok(running.target_runs.iter_mut().map(TargetRun::report).collect()),
        }
    }

    fn start<'a>(&'a self, targets: &'a [Target]) -> Running<'a> {
        let target_runs =
            self.targets.iter().map(|&id| TargetRun::new(self, id, &targets[id.0])).collect();
        Running {
            campaign: self,
            target_runs,
            in_flight: HashMap::new(),
            started: Instant::now(),
            stop: None,
        }
    }

    fn fingerprint(&self, targets: &[Target], replay_command: &ReplayCommand) -> String {
        let describe = |id: &TargetId| {
            let target = &targets[id.0];
            let mut points: Vec<String> =
                sites_of(target).map(|site| PointKey::unreached(site).label()).collect();
            points.sort_unstable();
            let functions = target
                .encoders
                .iter()
                .map(|encoder| &encoder.name)
                .chain(target.decoders.iter().map(|decoder| &decoder.name));
            let base = target.base.as_ref().map(|base| base.id);
            (&target.name, functions.collect::<Vec<_>>(), points, base)
        };
        let targets: Vec<_> = self.targets.iter().map(describe).collect();
        let Self { plans, inputs, baseline, seed, limits, .. } = self;
        let plans: Vec<&str> = plans.iter().map(|plan| plan.name.as_str()).collect();
        let coverage = if has_coverage() { " with coverage" } else { "" };
        let version = format!("{}{coverage}", env!("CARGO_PKG_VERSION"));
        Digest::of(
            format!(
                "{:?}",
                (version, targets, plans, inputs, baseline, seed, limits, &replay_command.options)
            )
            .as_bytes(),
        )
        .short()
    }
}

struct Running<'a> {
    campaign: &'a Campaign,
    target_runs: Vec<TargetRun<'a>>,
    /// The units under way, each with the index of its target.
    in_flight: HashMap<JobId, (usize, Issued)>,
    started: Instant,
    stop: Option<Stop>,
}

impl Running<'_> {
    fn finding_count(&self) -> usize {
        self.target_runs.iter().map(|target_run| target_run.findings.entries.len()).sum()
    }

    fn drive(&mut self, workers: &mut WorkerPool, sink: &mut Sink) -> Result<()> {
        let mut last_progress = Instant::now();
        while self.step(workers, Some(sink))? {
            if last_progress.elapsed() >= PROGRESS_INTERVAL {
                last_progress = Instant::now();
                for target_run in &mut self.target_runs {
                    let streams = target_run.kept_streams(|keeper| keeper.take_novel());
                    sink.keep(&target_run.target.name, &streams)?;
                }
                sink.emit(&self.progress())?;
            }
        }
        Ok(())
    }

    fn progress(&mut self) -> Event<'static> {
        let by_cases = self.target_runs.iter().map(TargetRun::share_done).sum::<f64>()
            / self.target_runs.len().max(1) as f64;
        let by_time =
            self.campaign.limits.time.map(|time| self.started.elapsed().div_duration_f64(time));
        let is_unbounded = self.campaign.limits.is_unbounded();
        let share_done =
            by_time.unwrap_or(0.0).max(if is_unbounded { 0.0 } else { by_cases }).min(1.0);
        Event::Progress {
            cases: self.target_runs.iter().map(|target_run| target_run.stats.cases).sum(),
            finding_count: self.finding_count(),
            share_done,
            growth: self.target_runs.iter_mut().filter_map(TargetRun::growth).reduce(Growth::and),
        }
    }

    /// Returns whether there is more to do.
    fn step(&mut self, workers: &mut WorkerPool, sink: Option<&mut Sink>) -> Result<bool> {
        if workers.is_interrupted() {
            self.stop = Some(Stop::Interrupted);
        } else if self.campaign.limits.time.is_some_and(|time| self.started.elapsed() >= time) {
            self.stop.get_or_insert(Stop::OutOfTime);
        }
        match self.stop {
            Some(Stop::FirstFinding) => workers.abandon(),
            Some(_) => workers.stop(),
            None => while workers.has_room() && self.submit_next(workers) {},
        }
        if workers.is_idle() {
            return Ok(false);
        }
        match (workers.update(), sink) {
            (Some(Update::Found(job_id, finding)), Some(sink)) => {
                let (index, issued) = self.in_flight[&job_id];
                let target_run = &mut self.target_runs[index];
                let rank =
                    Rank::new(&finding, issued.plan.map(|plan| plan.name.clone()), issued.number);
                let is_wanted = issued.is_owned && self.stop != Some(Stop::FirstFinding);
                if is_wanted
                    && sink.enter(&target_run.target.name, &mut target_run.findings, rank, &finding)
                {
                    let may_stop = self.campaign.fail_fast
                        && !finding.case.is_injected()
                        && self.stop.is_none();
                    if may_stop && !finding.violation.is_presumed {
                        self.stop = Some(Stop::FirstFinding);
                        workers.abandon();
                    }
                    sink.announce(&target_run.target.name, &finding)?;
                    // A stream that is only slow must not end the run.
                    if may_stop && finding.violation.is_presumed {
                        let fresh = FreshProcesses::new(workers, target_run.id);
                        if let Ok(Some(confirmed)) = fresh.confirmed(&finding) {
                            self.stop = Some(Stop::FirstFinding);
                            target_run.findings.replace(confirmed);
                        }
                    }
                }
            }
            (Some(Update::Done { job_id, reply, elapsed }), _) => {
                match (self.in_flight.remove(&job_id), reply?) {
                    (Some((index, issued)), Some(Reply::Unit(result))) => {
                        self.target_runs[index].complete(issued, result, elapsed)
                    }
                    (_, None) => {}
                    _ => return Err(mismatched()),
                }
            }
            _ => {}
        }
        Ok(true)
    }

    /// The target that has had the least time goes first.
    fn submit_next(&mut self, workers: &mut WorkerPool) -> bool {
        let mut order: Vec<usize> = (0..self.target_runs.len()).collect();
        order.sort_by_key(|&index| self.target_runs[index].time);
        let Some((index, (issued, unit))) =
            order.into_iter().find_map(|index| Some((index, self.target_runs[index].next()?)))
        else {
            return false;
        };
        let job_id =
            workers.submit(Job { target: self.target_runs[index].id, task: Task::Unit(unit) });
        self.in_flight.insert(job_id, (index, issued));
        true
    }
}
