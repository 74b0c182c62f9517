//! The commands: their help, and the function behind each.

use clap::{CommandFactory, Parser, Subcommand};

use super::args::*;
use super::{
    completions, conform, explain, filter, generate, init, list, merge, minimize, replay, run,
    shrink, sizes,
};
use crate::base::error::Result;
use crate::base::status::Status;
use crate::front::program::Program;

const EXAMPLES: &str = "\
Examples:
  bitstomp run                                    Test every target for up to 25 s
  bitstomp run gzip --input samples/ --time 5m    Test one target on your own files
  bitstomp replay last-night.log                  Replay every case in a log
  bitstomp conform gzip --decoder 'gzip -dc'      Check another program's decoder

Exit status: 0 clean, 1 findings, 2 bad usage or set-up, 3 nothing was tested";

fn examples(commands: &[&str]) -> String {
    commands
        .iter()
        .fold("Examples:".into(), |text, command| format!("{text}\n  bitstomp {command}"))
}

/// Fuzzes, cross-checks and size-snapshots decoders
#[derive(Parser)]
#[command(name = "bitstomp", version, after_help = EXAMPLES)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Round-trip, munge, stomp, truncate, generate and evolve streams, and judge every decoder
    #[command(after_help = examples(&["run gzip --input samples/ --time 5m", "run gzip --only munge,double --seed 7 --cases 100000", "run gzip --decoder 'gzip -dc'"]))]
    Run(RunArgs),
    /// Run cases again
    #[command(after_help = examples(&["replay reports/out last-night.log", "replay crash.bin --target gzip --in-process"]))]
    Replay(ReplayArgs),
    /// Make a failing case as small as possible
    #[command(after_help = examples(&["minimize crash.bin --target gzip"]))]
    Minimize(MinimizeArgs),
    /// List the targets
    List,
    /// List the fuzz points, and whether the samples reach them
    Points(PointsArgs),
    /// Print a stream field by field
    #[command(after_help = examples(&["explain gzip broken.gz"]))]
    Explain(ExplainArgs),
    /// Compare compressed sizes with their snapshot
    #[command(after_help = examples(&["sizes --update", "sizes lz4 --tolerance 0.1%"]))]
    Sizes(SizesArgs),
    /// Run valid and invalid vectors against every decoder
    #[command(after_help = examples(&["conform gzip --vectors vectors/gzip --decoder 'gzip -dc'"]))]
    Conform(ConformArgs),
    /// Write valid and invalid vectors
    #[command(after_help = examples(&["generate lz4 --out vectors/lz4"]))]
    Generate(GenerateArgs),
    /// Join the reports and corpora of a run's shards
    #[command(after_help = examples(&["merge shard-1 shard-2 --out night"]))]
    Merge(MergeArgs),
    /// Remove the streams of a corpus that others make needless; your own files stay
    #[command(after_help = examples(&["shrink --corpus night/corpus"]))]
    Shrink(ShrinkArgs),
    /// Compress a file
    #[command(after_help = examples(&["encode gzip --level best notes.txt notes.txt.gz"]))]
    Encode(EncodeArgs),
    /// Decompress a file
    #[command(after_help = examples(&["decode gzip <notes.txt.gz >notes.txt"]))]
    Decode(DecodeArgs),
    /// Add the dependencies, a test and a fuzz target to the crate in this folder
    Init(InitArgs),
    /// Print a script that completes commands and targets in a shell
    #[command(after_help = examples(&["completions bash >~/.local/share/bash-completion/completions/bitstomp"]))]
    Completions(CompletionsArgs),
}

pub(super) fn perform(program: &Program, command: Command) -> Result<Status> {
    match command {
        Command::Run(args) => run::run(program, &args),
        Command::Replay(args) => replay::replay(program, &args),
        Command::Minimize(args) => minimize::minimize(program, &args),
        Command::List => list::targets(program),
        Command::Points(args) => list::points(program, &args),
        Command::Explain(args) => explain::explain(program, &args),
        Command::Sizes(args) => sizes::sizes(program, &args),
        Command::Conform(args) => conform::conform(program, &args),
        Command::Generate(args) => generate::generate(program, &args),
        Command::Merge(args) => merge::merge(&args),
        Command::Shrink(args) => shrink::shrink(program, &args),
        Command::Encode(args) => filter::encode(program, &args),
        Command::Decode(args) => filter::decode(program, &args),
        Command::Init(args) => init::init(&args),
        Command::Completions(args) => completions::completions(program, &args, Cli::command()),
    }
}
