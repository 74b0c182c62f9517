//! A whole run: shares the workers among targets and plans, and gathers the results.

mod findings;
mod lane;
mod limits;
mod points;
mod track;

use std::collections::HashMap;
use std::time::{Duration, Instant};

pub(crate) use findings::Outlet;
pub(crate) use limits::{Limits, Profile, QUICK_TIME};
use track::{Stub, Track};

use crate::digest::Digest;
use crate::error::Result;
use crate::job::{Job, Reply, Task, mismatched};
use crate::plan::Plan;
use crate::report::{
    Event, LeniencyReport, Rank, ReplayCommand, Report, SCHEMA, Shard, TargetReport,
};
use crate::run::{Crew, News, Ticket};
use crate::samples::Inputs;
use crate::seed::Seed;
use crate::sizes::Snapshot;
use crate::target::{Target, TargetId};
use crate::tester::Tally;
use crate::trace::{PointKey, sites_of};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// How long minimizing may go on past a time limit.
const TIDY_TIME: Duration = Duration::from_secs(2);

pub(crate) struct Campaign {
    pub targets: Vec<TargetId>,
    pub plans: Vec<Plan>,
    pub inputs: Inputs,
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
        targets: targets.map(|target| target_report(target, &Tally::default())).collect(),
    }
}

pub(crate) fn target_report(target: &Target, tally: &Tally) -> TargetReport {
    let leniencies = target.leniencies.iter().map(|leniency| LeniencyReport {
        name: leniency.name.clone(),
        reason: leniency.reason.clone(),
        uses: tally.leniencies.get(&leniency.name).copied().unwrap_or(0),
    });
    TargetReport {
        name: target.name.clone(),
        cases: tally.cases,
        leniencies: leniencies.collect(),
        ..TargetReport::default()
    }
}

impl Campaign {
    /// Returns the report once it has been emitted. After an error, what was found is still reported.
    pub(crate) fn run(
        &self,
        targets: &[Target],
        crew: &mut Crew,
        mut outlet: Outlet,
    ) -> Result<Report> {
        let mut report = empty_report(
            self.targets.iter().map(|id| &targets[id.0]),
            self.seed,
            &outlet.replay_command,
        );
        report.shard = self.shard;
        outlet.emit(&Event::Started(&report))?;
        let mut running = self.start(targets);
        let result = running.drive(crew, &mut outlet);
        if result.is_err() && running.finding_count() == 0 {
            return result.map(|()| report);
        }
        if result.is_ok() && matches!(running.stop, None | Some(Stop::OutOfTime)) {
            let findings = running.tracks.iter_mut().flat_map(|Track { id, ledger, .. }| {
                ledger.entries.values_mut().map(|(_, finding)| (*id, finding))
            });
            findings::tidy(crew, findings.collect(), self.limits.time.map(|_| TIDY_TIME));
        }
        report.partial = running.stop == Some(Stop::Interrupted) || result.is_err();
        report.out_of_time = running.stop == Some(Stop::OutOfTime);
        report.fingerprint = self.fingerprint(targets, &outlet.replay_command);
        for (target, track) in report.targets.iter_mut().zip(&mut running.tracks) {
            *target = track.report();
            outlet.settle(target, &track.ledger, &track.tally);
            if report.partial || running.stop == Some(Stop::FirstFinding) {
                target.stale_allowances.clear();
            }
        }
        report.seconds = running.started.elapsed().as_secs_f64();
        outlet.finish(&report).and(result).map(|()| report)
    }

    /// Runs the plans only to see which points they reach. Findings are dropped.
    pub(crate) fn map_points(
        &self,
        targets: &[Target],
        crew: &mut Crew,
    ) -> Result<Vec<TargetReport>> {
        let mut running = self.start(targets);
        while running.step(crew, None)? {}
        match running.stop {
            Some(Stop::Interrupted) => Err(crate::error::Error::Interrupted),
            _ => Ok(running.tracks.iter_mut().map(Track::report).collect()),
        }
    }

    fn start<'a>(&'a self, targets: &'a [Target]) -> Running<'a> {
        let tracks = self.targets.iter().map(|&id| Track::new(self, id, &targets[id.0])).collect();
        Running {
            campaign: self,
            tracks,
            stubs: HashMap::new(),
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
        let version = env!("CARGO_PKG_VERSION");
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
    tracks: Vec<Track<'a>>,
    /// The units under way, each with the index of its track.
    stubs: HashMap<Ticket, (usize, Stub)>,
    started: Instant,
    stop: Option<Stop>,
}

impl Running<'_> {
    fn finding_count(&self) -> usize {
        self.tracks.iter().map(|track| track.ledger.entries.len()).sum()
    }

    fn drive(&mut self, crew: &mut Crew, outlet: &mut Outlet) -> Result<()> {
        let mut last_progress = Instant::now();
        while self.step(crew, Some(outlet))? {
            if last_progress.elapsed() >= PROGRESS_INTERVAL {
                last_progress = Instant::now();
                outlet.emit(&self.progress())?;
            }
        }
        Ok(())
    }

    fn progress(&self) -> Event<'static> {
        let by_cases = self.tracks.iter().map(Track::share_done).sum::<f64>()
            / self.tracks.len().max(1) as f64;
        let by_time =
            self.campaign.limits.time.map(|time| self.started.elapsed().div_duration_f64(time));
        let is_unbounded = self.campaign.limits.is_unbounded();
        let share_done =
            by_time.unwrap_or(0.0).max(if is_unbounded { 0.0 } else { by_cases }).min(1.0);
        Event::Progress {
            cases: self.tracks.iter().map(|track| track.tally.cases).sum(),
            finding_count: self.finding_count(),
            share_done,
        }
    }

    /// Returns whether there is more to do.
    fn step(&mut self, crew: &mut Crew, outlet: Option<&mut Outlet>) -> Result<bool> {
        if crew.is_interrupted() {
            self.stop = Some(Stop::Interrupted);
        } else if self.campaign.limits.time.is_some_and(|time| self.started.elapsed() >= time) {
            self.stop.get_or_insert(Stop::OutOfTime);
        }
        match self.stop {
            Some(Stop::FirstFinding) => crew.abandon(),
            Some(_) => crew.stop(),
            None => while crew.has_room() && self.submit_next(crew) {},
        }
        if crew.is_idle() {
            return Ok(false);
        }
        match (crew.news(), outlet) {
            (Some(News::Found(ticket, finding)), Some(outlet)) => {
                let (index, stub) = self.stubs[&ticket];
                let track = &mut self.tracks[index];
                let rank = Rank::new(&finding, stub.plan, stub.number);
                let is_wanted = stub.is_owned && self.stop != Some(Stop::FirstFinding);
                if is_wanted && outlet.enter(&track.target.name, &mut track.ledger, rank, &finding)
                {
                    if self.campaign.fail_fast && !finding.case.is_injected() && self.stop.is_none()
                    {
                        self.stop = Some(Stop::FirstFinding);
                        crew.abandon();
                    }
                    outlet.announce(&track.target.name, &finding)?;
                }
            }
            (Some(News::Done { ticket, reply, elapsed }), _) => {
                match (self.stubs.remove(&ticket), reply?) {
                    (Some((index, stub)), Some(Reply::Unit { tally, surveyed })) => {
                        self.tracks[index].complete(stub, tally, surveyed, elapsed)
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
    fn submit_next(&mut self, crew: &mut Crew) -> bool {
        let mut order: Vec<usize> = (0..self.tracks.len()).collect();
        order.sort_by_key(|&index| self.tracks[index].time);
        let Some((index, (stub, unit))) =
            order.into_iter().find_map(|index| Some((index, self.tracks[index].next()?)))
        else {
            return false;
        };
        let ticket = crew.submit(Job {
            target: self.tracks[index].id,
            task: Task::Unit { work: unit.work, quota: unit.quota },
        });
        self.stubs.insert(ticket, (index, stub));
        true
    }
}
