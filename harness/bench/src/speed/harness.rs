//! What the harness costs: its workers, its start, and its growth with the size of a stream.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Context, Result};

use super::probe::{Mode, Probe, Run};
use super::{INFORMS, Row};
use crate::process;

/// The plain length of a usual stream.
const USUAL_BYTES: usize = 4096;
/// Of whole runs, the best counts.
const ROUNDS: usize = 3;
const LAUNCHES: usize = 41;
const FIRST_CASE_TIME: Duration = Duration::from_millis(5);
const WORKER_BYTES: u64 = 64 << 20;
/// Exactly linear growth gives 1, so this leaves room for noise and caches.
const LINEAR: f64 = 0.9;
/// A single worker that got less had to wait, and a second one then only wins a larger share.
const MIN_BUSY_CORES: f64 = 0.85;
const STREAM_PLANS: &str = "--only munge,double,stomp,truncate";

type Measure = fn(&Probe, &[u8]) -> Result<Vec<Row>>;

/// Each takes a plain file of at least ten times the usual length.
pub(super) const PARTS: [(&str, Measure); 6] = [
    ("overhead", overhead),
    ("workers", workers),
    ("launch", launch),
    ("memory", memory),
    ("growth", growth),
    ("starvation", starvation),
];

pub(super) fn rows(files: &[PathBuf], parts: &[Measure]) -> Result<Vec<Row>> {
    let plains = files.iter().map(fs::read).collect::<Result<Vec<_>, _>>()?;
    let plain = plains.iter().find(|plain| plain.len() >= 10 * USUAL_BYTES);
    let plain = plain.context("the harness rows need a file of at least 40 KiB")?;
    let probe = Probe::build()?;
    let rows = parts.iter().map(|measure| measure(&probe, plain)).collect::<Result<Vec<_>>>()?;
    Ok(rows.into_iter().flatten().collect())
}

/// The bare loop decodes each stream once with each decoder. All else that the harness does for a
/// case counts against it: planning, further calls, the supervisor, and the report.
fn overhead(probe: &Probe, plain: &[u8]) -> Result<Vec<Row>> {
    let row = |(target, plan, cases, goal)| {
        let (stream, _) = probe.encode(target, &plain[..USUAL_BYTES])?;
        let options = format!("{target} --streams {stream} --only {plan} --cases {cases} --jobs 1");
        probe.fresh_file()?;
        probe.run(Mode::Record, &options)?;
        let bare = || probe.bare_loop(target);
        let runs = best_runs([&|| probe.run(Mode::Pairs, &options), &bare], |run| run.timed.cpu)?;
        let name = format!("cases a second through a worker / a bare loop, {target} {plan}");
        Ok(rates(name, runs.map(|run| run.cases_per_cpu_second()), goal))
    };
    let trials = [
        ("deflate", "stomp", 50_000, 0.8),
        ("lz4-block", "stomp", 100_000, 0.8),
        ("deflate", "munge", 5000, INFORMS),
    ];
    trials.into_iter().map(row).collect()
}

/// Only the wall clock shows this, so it needs two idle cores.
fn workers(probe: &Probe, _: &[u8]) -> Result<Vec<Row>> {
    let run = |jobs: u32| probe.run(Mode::BuiltIn, &format!("lz4 gzip --cases 2000 --jobs {jobs}"));
    let [two, one] = best_runs([&|| run(2), &|| run(1)], |run| run.timed.wall)?;
    let busy_cores = |run: &Run| run.timed.cpu.div_duration_f64(run.timed.wall);
    let name = "cases a second with two workers / one";
    let mut by_clock = rates(name.into(), [&two, &one].map(Run::cases_per_second), 1.8);
    by_clock.detail += &format!(", on {:.2} and {:.2} cores", busy_cores(&two), busy_cores(&one));
    if busy_cores(&one) < MIN_BUSY_CORES {
        by_clock.detail += "; the machine was too busy for this to count";
        by_clock.ratio = 0.0;
    }
    let name = "cases a processor second with two workers / one";
    Ok(vec![by_clock, rates(name.into(), [&two, &one].map(Run::cases_per_cpu_second), INFORMS)])
}

fn launch(probe: &Probe, _: &[u8]) -> Result<Vec<Row>> {
    let launch = |_| {
        let stamp = probe.fresh_file()?;
        let mut command = probe.command(Mode::Stamp, "run gzip --fail-fast --out out");
        let start = UNIX_EPOCH.elapsed()?;
        process::timed(&mut command, Duration::MAX)?;
        let stamp = fs::read_to_string(stamp).context("no case ran")?;
        Ok(Duration::from_nanos(stamp.parse()?).saturating_sub(start))
    };
    let mut times = (0..LAUNCHES).map(launch).collect::<Result<Vec<_>>>()?;
    times.sort();
    let median = times[LAUNCHES / 2];
    Ok(vec![Row {
        name: "5 ms / time from launch to the first case".into(),
        ratio: FIRST_CASE_TIME.div_duration_f64(median),
        target: 1.0,
        detail: format!("median {median:.2?}, best {:.2?}", times[0]),
    }])
}

/// The quick profile of every built-in target, with no deadline.
fn memory(probe: &Probe, _: &[u8]) -> Result<Vec<Row>> {
    let Run { timed, cases } = probe.run(Mode::BuiltIn, "--profile quick --time 24h")?;
    let peak = mebibytes(timed.peak_bytes);
    Ok(vec![Row {
        name: "64 MiB / peak memory of a worker".into(),
        ratio: WORKER_BYTES as f64 / timed.peak_bytes as f64,
        target: 1.0,
        detail: format!("{peak:.1} MiB, over {cases} cases in {:.1?} of processor time", timed.cpu),
    }])
}

fn growth(probe: &Probe, plain: &[u8]) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for target in ["lz4", "gzip"] {
        let (usual, usual_bytes) = probe.encode(target, &plain[..USUAL_BYTES])?;
        let (large, large_bytes) = probe.encode(target, &plain[..10 * USUAL_BYTES])?;
        let run = |stream| {
            let options = format!("{target} --streams {stream} {STREAM_PLANS} --cases 500 -j1");
            probe.run(Mode::BuiltIn, &options)
        };
        let runs = best_runs([&|| run(&usual), &|| run(&large)], |run| run.timed.cpu)?;
        let micros = runs.each_ref().map(|run| 1e6 / run.cases_per_cpu_second());
        let peaks = runs.map(|run| mebibytes(run.timed.peak_bytes));
        for (what, unit, [usual, large]) in
            [("time per case", "µs", micros), ("memory", "MiB", peaks)]
        {
            rows.push(Row {
                name: format!("10 / growth of {what} at ten times the size, {target}"),
                ratio: 10.0 * usual / large,
                target: LINEAR,
                detail: format!(
                    "{usual:.1} to {large:.1} {unit}, for streams of {usual_bytes} and {large_bytes} bytes"
                ),
            });
        }
    }
    Ok(rows)
}

/// Cases shared evenly between the two streams would give about 1/128.
fn starvation(probe: &Probe, plain: &[u8]) -> Result<Vec<Row>> {
    let (usual, _) = probe.encode("gzip", &plain[..USUAL_BYTES])?;
    let long: Vec<u8> = plain.iter().cycle().take(256 * USUAL_BYTES).copied().collect();
    let (large, _) = probe.encode("gzip", &long)?;
    let run = |more: &str| {
        let options = format!("gzip --streams {usual} {STREAM_PLANS} --cases 3000 -j1{more}");
        probe.run(Mode::BuiltIn, &options).map(|run| run.cases_per_cpu_second())
    };
    let name = "cases a second with 1 MiB of input beside a usual stream / without";
    Ok(vec![rates(name.into(), [run(&format!(" --streams {large}"))?, run("")?], INFORMS)])
}

/// Interleaves the two, and keeps the shortest run of each.
fn best_runs(both: [&dyn Fn() -> Result<Run>; 2], time: fn(&Run) -> Duration) -> Result<[Run; 2]> {
    let mut best = [both[0]()?, both[1]()?];
    for _ in 1..ROUNDS {
        for (best, run) in best.iter_mut().zip(both) {
            let run = run()?;
            if time(&run) < time(best) {
                *best = run;
            }
        }
    }
    Ok(best)
}

fn rates(name: String, [ours, theirs]: [f64; 2], target: f64) -> Row {
    Row { name, ratio: ours / theirs, target, detail: format!("{ours:.0} against {theirs:.0}") }
}

fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}
