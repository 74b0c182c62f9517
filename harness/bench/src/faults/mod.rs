//! `faults`: how soon each contender finds each planted fault.

mod arena;
mod catalog;
mod contender;
mod plant;
pub(crate) mod prove;
pub(crate) mod ratio;
mod recipe;
mod results;
mod seeds;
mod table;
mod trial;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::ValueEnum;

use crate::{process, stage};
use arena::Arena;
use contender::Contender;
use results::Results;

#[derive(clap::Args)]
pub(crate) struct Selection {
    /// Only these faults, by name, target or kind [default: all]
    #[arg(long, value_name = "FAULT,...", value_delimiter = ',')]
    faults: Vec<String>,
}

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    selection: Selection,
    /// Run only these; the table shows the others' stored results [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    contenders: Vec<Contender>,
    /// Trials of each contender on each fault, with the random seeds 1 to N
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    trials: u32,
    /// The processor time after which a trial is a miss [default: 60s for bitstomp, 5s for rivals]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    limit: Option<Duration>,
    /// Where results are kept; a trial that is there is not run again
    /// [default: target/bench/faults.jsonl]
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// Run trials again though they are stored
    #[arg(long)]
    fresh: bool,
    /// Build and run nothing, and show the stored results
    #[arg(long, conflicts_with_all = ["fresh", "contenders", "limit"])]
    show: bool,
}

pub(crate) fn main(args: &Args) -> Result<()> {
    let all = catalog::load()?;
    let faults = catalog::select(&all, &args.selection.faults)?;
    let path = args.results.clone().unwrap_or(stage::scratch().join("faults.jsonl"));
    let mut results = Results::open(&path)?;
    if !args.show {
        let contenders = match &args.contenders[..] {
            [] => Contender::value_variants(),
            chosen => chosen,
        };
        let arena = Arena::build(&all, &faults, contenders)?;
        // Trial by trial, so that a run that is stopped early still fills the table.
        for number in 1..=args.trials {
            for (&contender, &fault) in itertools::iproduct!(contenders, &faults) {
                let limit = args.limit.unwrap_or(contender.usual_limit());
                let key = arena.key(contender, fault, number);
                if args.fresh || !results.settles(&key, limit) {
                    let trial = || trial::run(&arena, contender, fault, number, limit);
                    let trial = process::on_one_core(trial)?;
                    eprintln!("{contender} {} #{number}: {trial}", fault.name);
                    results.add(key, trial)?;
                }
            }
        }
    }
    print!("{}", table::render(&results, &faults, args.trials));
    Ok(())
}
