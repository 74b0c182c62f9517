//! Each command's arguments and options.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, RangedU64ValueParser};
use clap::{Args, ValueEnum};

use super::values::{duration, share, size};
use crate::base::seed::Seed;
use crate::campaign::Profile;
use crate::model::shard::Shard;
use crate::search::Plan;

impl ValueEnum for &'static Plan {
    fn value_variants<'a>() -> &'a [Self] {
        Plan::all()
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name.as_str()))
    }
}

#[derive(Args, Default)]
pub(super) struct RunArgs {
    /// The targets to test [default: all]
    #[arg(value_name = "TARGET")]
    pub targets: Vec<String>,
    #[command(flatten)]
    pub inputs: InputArgs,
    /// Also start from the streams in DIR/TARGET, and add each that shows something new
    #[arg(long, value_name = "DIR")]
    pub corpus: Option<PathBuf>,
    /// Run only these plans
    #[arg(long, value_name = "PLAN,...", value_delimiter = ',')]
    pub only: Vec<&'static Plan>,
    /// How much to do [default: quick, unless --cases or --time says otherwise]
    #[arg(long)]
    pub profile: Option<Profile>,
    /// Decides every random choice
    #[arg(long, value_name = "N", default_value_t, allow_negative_numbers = true)]
    pub seed: Seed,
    /// The most cases per target and plan, before sharding; alone, it sets no time limit
    #[arg(long, value_name = "N")]
    pub cases: Option<u64>,
    /// The time for the whole run, such as 30s or 10m
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// Run one of N equal parts of the cases, counting from 1
    #[arg(long, value_name = "M/N")]
    pub shard: Option<Shard>,
    /// Stop at the first finding that has a real file
    #[arg(long)]
    pub fail_fast: bool,
    /// The size snapshot to check round trips against [default: reports/sizes.snap, if it exists]
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    #[command(flatten)]
    pub workers: WorkerArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Args, Default)]
pub(super) struct InputArgs {
    /// A plain file or folder to encode, in place of the built-in samples
    #[arg(long, value_name = "PATH")]
    pub input: Vec<PathBuf>,
    /// An encoded file or folder, in place of the built-in samples
    #[arg(long, value_name = "PATH")]
    pub streams: Vec<PathBuf>,
}

#[derive(Args, Default)]
pub(super) struct WorkerArgs {
    /// The number of worker processes [default: one per core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Test this program: it uses standard input and output, or {in} and {out} files; no shell runs it
    #[arg(long, value_name = "COMMAND")]
    pub decoder: Option<String>,
    /// Fail a decoder that skips a check which the specification makes optional
    #[arg(long)]
    pub strict: bool,
    /// The time that one call may take, such as 500ms
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// The heap that one call may take, such as 64MiB
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// The base or dictionary, for a format that has one [default: the target's own]
    #[arg(long, value_name = "FILE")]
    pub base: Option<PathBuf>,
}

#[derive(Args, Default)]
pub(super) struct OutputArgs {
    /// The folder for reports and findings [default: reports/out]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Known findings to tolerate [default: corpus/allowed.txt, if it exists]
    #[arg(long, value_name = "FILE")]
    pub allow: Option<PathBuf>,
}

#[derive(Args, Default)]
pub(super) struct SourceArgs {
    /// The target of a bare stream
    #[arg(long, value_name = "NAME")]
    pub target: Option<String>,
    /// A file or folder in which to look for an input that a case names by hash
    #[arg(long, value_name = "PATH")]
    pub search: Vec<PathBuf>,
}

#[derive(Args)]
pub(super) struct ReplayArgs {
    /// A case line, a saved file, a log, a folder of those, or - for standard input
    #[arg(value_name = "CASE|FILE|DIR", required = true)]
    pub cases: Vec<OsString>,
    #[command(flatten)]
    pub source: SourceArgs,
    /// Use no worker, so that a debugger stops at the fault; time and heap are then unlimited
    #[arg(long)]
    pub in_process: bool,
    #[command(flatten)]
    pub workers: WorkerArgs,
}

#[derive(Args)]
pub(super) struct MinimizeArgs {
    /// A case line or a saved file
    #[arg(value_name = "CASE|FILE")]
    pub case: OsString,
    #[command(flatten)]
    pub source: SourceArgs,
    /// The folder for the smaller case [default: reports/out]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub workers: WorkerArgs,
}

#[derive(Args)]
pub(super) struct PointsArgs {
    /// The target [default: all]
    pub target: Option<String>,
    #[command(flatten)]
    pub inputs: InputArgs,
}

#[derive(Args)]
pub(super) struct ExplainArgs {
    /// The stream's format
    pub target: String,
    /// The stream, or - for standard input
    pub file: PathBuf,
    /// List every field, and fold no run of like ones
    #[arg(long)]
    pub all: bool,
    /// The base or dictionary, for a format that has one [default: the target's own]
    #[arg(long, value_name = "FILE")]
    pub base: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct SizesArgs {
    /// The targets to measure [default: all]
    #[arg(value_name = "TARGET")]
    pub targets: Vec<String>,
    /// A plain file or folder to measure, in place of the built-in samples
    #[arg(long, value_name = "PATH")]
    pub input: Vec<PathBuf>,
    /// The snapshot [default: reports/sizes.snap]
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// How much any one size may grow [default: 0.5%]
    #[arg(long, value_name = "PERCENT", value_parser = share, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    /// Write today's sizes to the snapshot
    #[arg(long)]
    pub update: bool,
}

#[derive(Args)]
pub(super) struct DrawArgs {
    /// Decides the generated vectors
    #[arg(long, value_name = "N", default_value_t, allow_negative_numbers = true)]
    pub seed: Seed,
    /// The number of valid vectors to generate
    #[arg(long, value_name = "N", default_value_t = 100)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(..=100_000))]
    pub count: usize,
}

#[derive(Args)]
pub(super) struct ConformArgs {
    /// The format
    pub target: String,
    /// A folder with accept/NAME, accept/NAME.sha256 and reject/NAME, to run as well
    #[arg(long, value_name = "DIR")]
    pub vectors: Vec<PathBuf>,
    #[command(flatten)]
    pub draw: DrawArgs,
    #[command(flatten)]
    pub workers: WorkerArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Args)]
pub(super) struct GenerateArgs {
    /// The format
    pub target: String,
    /// The folder for accept/, reject/ and disputed/
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub draw: DrawArgs,
}

#[derive(Args)]
pub(super) struct MergeArgs {
    /// Each shard's output folder
    #[arg(value_name = "DIR", required = true)]
    pub shards: Vec<PathBuf>,
    /// The folder for the whole run's reports and findings
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// The corpus to add the shards' streams to [default: corpus, in --out]
    #[arg(long, value_name = "DIR")]
    pub corpus: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct ShrinkArgs {
    /// The targets whose streams to go through [default: all]
    #[arg(value_name = "TARGET")]
    pub targets: Vec<String>,
    /// The folder that `run --corpus` has filled
    #[arg(long, value_name = "DIR")]
    pub corpus: PathBuf,
    /// The number of worker processes [default: one per core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The base or dictionary, for a format that has one [default: the target's own]
    #[arg(long, value_name = "FILE")]
    pub base: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct FilterArgs {
    /// The format
    pub target: String,
    /// The file to read [default: standard input]
    #[arg(value_name = "IN")]
    pub input: Option<PathBuf>,
    /// The file to write [default: standard output]
    #[arg(value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// The base or dictionary, for a format that has one [default: the target's own]
    #[arg(long, value_name = "FILE")]
    pub base: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct EncodeArgs {
    #[command(flatten)]
    pub filter: FilterArgs,
    /// The encoder: fast, default or best for a built-in target
    #[arg(long)]
    pub level: Option<String>,
}

#[derive(Args)]
pub(super) struct DecodeArgs {
    #[command(flatten)]
    pub filter: FilterArgs,
    /// Use the reference decoder
    #[arg(long)]
    pub reference: bool,
}

#[derive(Args)]
pub(super) struct InitArgs {
    /// Depend on this Git repository [default: wherever this program came from]
    #[arg(long, value_name = "URL", conflicts_with = "path")]
    pub git: Option<String>,
    /// Depend on this checkout of bitstomp
    #[arg(long, value_name = "DIR")]
    pub path: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct CompletionsArgs {
    /// The shell
    pub shell: clap_complete::Shell,
}
