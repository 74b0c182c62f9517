//! `ablation`: what each mechanism of the search earns, on the subjects that are not held out.
//!
//! One run of a sound subject stands for sixteen trials: outside/watcher notes when each fault would
//! first have shown.

use std::fs;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use itertools::{Itertools, iproduct};

use super::arena::Arena;
use super::build::{self, OVERFLOW_CHECKS, Setup};
use super::catalog::{self, Subject};
use crate::process;
use crate::race::geometric_mean;
use crate::stage::Stage;

/// Each with the file of its `fault` function.
const SUBJECTS: [(Subject, &str); 2] =
    [(Subject::Pixl, "src/lib.rs"), (Subject::Tone, "src/fast.rs")];
/// Those of the engine's `search/mechanism.rs`.
const MECHANISMS: &str = "growth focus odds scaling intervals munges floods records splices resizing stomps stacking resuming remedies";
const COVERAGE_MECHANISMS: &str = "edges operands bits surveys solving";
/// Watching takes time that does not count, so a run goes on past the limit.
const TIME_FACTOR: f64 = 1.15;
/// About what a launch and an exit take, which a run here leaves out.
const LEAST_SECONDS: f64 = 0.02;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Switch only these off, each in turn; `nothing` is the whole search [default: all]
    #[arg(value_name = "MECHANISM[,MECHANISM]")]
    without: Vec<String>,
    /// What guides the search
    #[arg(long, default_value = "marks")]
    setup: Setup,
    /// Also list each fault's times
    #[arg(long)]
    faults: bool,
    /// Runs of each subject, with the random seeds 1 to N
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..))]
    seeds: u32,
    /// The time after which a fault is missed
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = humantime::parse_duration)]
    limit: Duration,
}

pub(crate) fn main(args: &Args) -> Result<()> {
    let subjects = SUBJECTS.map(|(subject, _)| subject);
    let (arena, watcher) = (Arena::build(&subjects, &[])?, watcher(args.setup)?);
    let fault_count = catalog::select(&subjects, &[])?.len();
    let mechanisms = if args.setup == Setup::Marks { MECHANISMS } else { COVERAGE_MECHANISMS };
    let all = ["nothing"].into_iter().chain(mechanisms.split(' ')).map(str::to_owned).collect();
    println!("| without | found, of {fault_count} | mean seconds |\n| --- | --- | --- |");
    for without in if args.without.is_empty() { &all } else { &args.without } {
        let heats = iproduct!(subjects, 1..=args.seeds).collect_vec();
        let on_core = |(heats, core): (&[(Subject, u32)], usize)| {
            let run = |heat: &_| {
                process::on_core(core, || find_times(&watcher, &arena, *heat, without, args.limit))
            };
            heats.iter().map(run).flatten_ok().collect::<Result<Vec<_>>>()
        };
        let cores = process::cores()?;
        let finds: Vec<(String, f64)> = thread::scope(|scope| {
            let shares = heats.chunks(heats.len().div_ceil(cores.len())).zip(cores);
            let threads = shares.map(|share| scope.spawn(move || on_core(share))).collect_vec();
            threads
                .into_iter()
                .map(|it| it.join().unwrap_or_else(|panic| resume_unwind(panic)))
                .flatten_ok()
                .try_collect()
        })?;
        let times = finds.iter().map(|(_, seconds)| *seconds).collect_vec();
        for (fault, times) in finds
            .into_iter()
            .into_group_map()
            .into_iter()
            .sorted_by(|a, b| a.0.cmp(&b.0))
            .filter(|_| args.faults)
        {
            eprintln!("{fault} {:.2}", times.iter().format(" "));
        }
        let misses = std::iter::repeat_n(
            args.limit.as_secs_f64(),
            fault_count * args.seeds as usize - times.len(),
        );
        let mean =
            geometric_mean(times.iter().map(|seconds| seconds.max(LEAST_SECONDS)).chain(misses));
        println!("| {without} | {:.1} | {mean:.2} |", times.len() as f64 / f64::from(args.seeds));
    }
    Ok(())
}

/// Each fault that shows within the limit, with the seconds until then.
fn find_times(
    watcher: &Path,
    arena: &Arena,
    (subject, seed): (Subject, u32),
    without: &str,
    limit: Duration,
) -> Result<Vec<(String, f64)>> {
    let (folder, mut command) = (tempfile::tempdir()?, Command::new(watcher));
    let log = folder.path().join("log");
    fs::write(&log, "")?;
    command.args([
        "run",
        &subject.to_string(),
        "--only=evolve",
        "--jobs=1",
        "--seed",
        &seed.to_string(),
    ]);
    command.arg(format!("--time={}ms", limit.mul_f64(TIME_FACTOR).as_millis()));
    command.arg("--streams").arg(arena.streams(subject)).current_dir(&folder);
    command.env("WATCHER_LOG", &log).env("BITSTOMP_WITHOUT", without);
    let run = process::timed(&mut command, Duration::MAX)?;
    // A limit that is too short for any case is a miss like any other.
    ensure!(matches!(run.code(), Some(0 | 3)), "the sound {subject} failed:\n{}", run.log);
    let text = fs::read_to_string(log)?;
    // A worker that is replaced sees each fault anew.
    let firsts =
        text.lines().filter_map(|line| line.split_once(' ')).unique_by(|(fault, _)| *fault);
    let find = |(fault, seconds): (&str, &str)| {
        anyhow::Ok((format!("{subject}:{fault:0>2}"), seconds.parse()?))
    };
    firsts.map(find).filter_ok(|(_, seconds)| *seconds <= limit.as_secs_f64()).collect()
}

fn watcher(setup: Setup) -> Result<PathBuf> {
    let stage = stage(setup)?;
    let mut cargo = match setup {
        Setup::Marks => stage.cargo("build", "watcher")?,
        Setup::Coverage | Setup::Unmarked => stage.cargo_bitstomp("watcher")?,
    };
    cargo.args(
        (setup != Setup::Marks).then_some("--no-cover=pixl-bare,tone-bare,watcher,bare-points"),
    );
    cargo.args(["--test", "watcher"]);
    stage.keep(&build::executable(cargo, "watcher")?, &format!("watcher-{setup}"))
}

fn stage(setup: Setup) -> Result<Stage> {
    let mut stage = Stage::empty("ablation")
        .setting(OVERFLOW_CHECKS.into())
        .outside("bare-points")?
        .outside("no-points")?
        .outside("watcher")?;
    for (subject, fault_file) in SUBJECTS {
        let (name, bare) = (subject.to_string(), format!("{subject}-bare"));
        stage = match setup {
            Setup::Unmarked => build::with_stand_in(stage, subject, &name, "no-points")?,
            Setup::Marks | Setup::Coverage => stage.copy(&subject.folder(), &name)?,
        };
        stage = build::with_stand_in(stage, subject, &bare, "bare-points")?;
        let manifest = format!("{bare}/Cargo.toml");
        stage.replace(
            &manifest,
            &format!("[lib]\nname = {name:?}"),
            &format!("[lib]\nname = \"{name}_bare\""),
        )?;
        let path = format!("{bare}/{fault_file}");
        let test = stage.text(&path)?.lines().find(|line| line.contains("var(\"HELD_FAULT\")"));
        let test = test.with_context(|| format!("{path} reads no HELD_FAULT"))?.to_owned();
        stage.replace(&path, &test, "bitstomp_points::is_on(n)")?;
        stage.replace(&manifest, "[lints.rust]", "[lints.rust]\ndead_code = \"allow\"")?;
    }
    Ok(stage)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_mechanism_of_the_engine_is_listed() {
        let source =
            fs::read_to_string(crate::stage::root().join("harness/engine/src/search/mechanism.rs"))
                .unwrap();
        let names =
            source.lines().filter_map(|line| line.split_once("=> \"")?.1.strip_suffix("\","));
        assert_eq!(names.collect_vec().join(" "), format!("{MECHANISMS} {COVERAGE_MECHANISMS}"));
    }
}
