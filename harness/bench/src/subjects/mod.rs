//! `subjects`: how soon each contender finds the faults of the decoders in harness/bench/subjects.

pub(crate) mod ablation;
mod arena;
mod build;
mod catalog;
mod contender;
mod results;
mod table;
mod trial;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::ValueEnum;
use itertools::{Itertools, iproduct};

use crate::{process, stage};
use arena::Arena;
use catalog::{Fault, Subject};
use contender::{Contender, Variant};
use results::Results;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Run only these; the table shows the others' stored results [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    contenders: Vec<Contender>,
    /// Only these subjects [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    subjects: Vec<Subject>,
    /// Only these faults, by number, class or SUBJECT:NUMBER [default: all]
    #[arg(long, value_name = "FAULT,...", value_delimiter = ',')]
    faults: Vec<String>,
    /// Trials of each contender on each fault, with the random seeds 1 to N
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    seeds: u32,
    /// The processor time after which a trial is a miss
    #[arg(long, value_name = "TIME", default_value = "20s", value_parser = humantime::parse_duration)]
    limit: Duration,
    /// Trials to run at once, each on a core of its own
    #[arg(long, value_name = "N", default_value = "1")]
    side_by_side: NonZeroUsize,
    #[command(flatten)]
    variant: Variant,
    /// Where results are kept; a trial that is there is not run again
    /// [default: target/bench/subjects.jsonl]
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// Run trials again though they are stored
    #[arg(long)]
    fresh: bool,
    /// Build and run nothing, and show the stored results
    #[arg(long, conflicts_with_all = ["fresh", "contenders"])]
    show: bool,
}

/// One trial to run.
#[derive(Clone, Copy)]
struct Heat {
    contender: Contender,
    fault: Fault,
    seed: u32,
}

pub(crate) fn main(args: &Args) -> Result<()> {
    let faults = catalog::select(&or_all(&args.subjects), &args.faults)?;
    let path = args.results.clone().unwrap_or(stage::scratch().join("subjects.jsonl"));
    let mut results = Results::open(&path, &args.variant)?;
    if !args.show {
        race(args, &faults, &mut results)?;
    }
    print!("{}", table::render(&results, &faults, args.seeds, args.limit));
    Ok(())
}

fn race(args: &Args, faults: &[Fault], results: &mut Results) -> Result<()> {
    let cores = process::cores()?;
    let cores = cores.get(..args.side_by_side.get());
    let cores = cores.context("--side-by-side is more than there are cores")?;
    let contenders = or_all(&args.contenders);
    let subjects = faults.iter().map(|fault| fault.subject).dedup().collect_vec();
    let arena = Arena::build(&subjects, &contenders)?;
    for (&subject, &contender) in iproduct!(&subjects, &contenders) {
        results.set_build(subject, contender, arena.digest(subject, contender)?);
    }

    // Seed by seed, so that a run that is stopped early still fills the table.
    let heats = iproduct!(1..=args.seeds, &contenders, faults)
        .map(|(seed, &contender, &fault)| Heat { contender, fault, seed })
        .filter(|&heat| args.fresh || results.settled(heat, args.limit).is_none());
    let heats = Mutex::new(heats.collect_vec().into_iter());
    let next_heat = || heats.lock().ok()?.next();
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for &core in cores {
            let (sender, arena) = (sender.clone(), &arena);
            scope.spawn(move || {
                while let Some(heat) = next_heat() {
                    let trial = || trial::run(arena, heat, &args.variant, args.limit);
                    if sender.send((heat, process::on_core(core, trial))).is_err() {
                        break;
                    }
                }
            });
        }
        drop(sender);
        receiver.into_iter().try_for_each(|(heat, trial)| {
            let name = format!("{} {} #{}", heat.contender, heat.fault, heat.seed);
            let trial = trial.with_context(|| name.clone())?;
            eprintln!("{name}: {trial}");
            results.add(heat, trial)
        })
    })
}

/// In their declared order, once each.
fn or_all<T: ValueEnum + Copy + PartialEq>(chosen: &[T]) -> Vec<T> {
    let all = T::value_variants().iter().copied();
    all.filter(|value| chosen.is_empty() || chosen.contains(value)).collect()
}
