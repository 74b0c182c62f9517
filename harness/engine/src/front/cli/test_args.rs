//! libtest's flags, which `cargo test` hands to every test binary. libtest-mimic knows only some.

use clap::{Parser, ValueEnum};
use libtest_mimic::{Arguments, ColorSetting, FormatSetting, Trial};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Pretty,
    Terse,
    Json,
    Junit,
}

/// Gives each target a quick run, and replays its saved cases
#[derive(Parser)]
#[command(long_about = None, args_override_self = true)]
#[command(after_help = "The word `help`, in place of these, lists bitstomp's commands.")]
pub(super) struct TestArgs {
    /// Run only the tests whose names contain one of these
    #[arg(value_name = "FILTER")]
    pub filters: Vec<String>,
    /// Leave out the tests whose names contain this
    #[arg(long, value_name = "FILTER")]
    skip: Vec<String>,
    /// Match whole names
    #[arg(long)]
    exact: bool,
    /// List the tests
    #[arg(long)]
    pub list: bool,
    /// Run only ignored tests, of which there are none
    #[arg(long)]
    ignored: bool,
    /// Run no test, unless --test is given too
    #[arg(long)]
    bench: bool,
    /// Run the tests, even with --bench
    #[arg(long)]
    test: bool,
    /// Start no test after one has failed
    #[arg(long)]
    pub fail_fast: bool,
    /// Run the tests in a random order
    #[arg(long)]
    pub shuffle: bool,
    /// Run the tests in the order that this seed gives
    #[arg(long, value_name = "SEED")]
    pub shuffle_seed: Option<u64>,
    /// How to print the results
    #[arg(long)]
    pub format: Option<Format>,
    /// The same as --format terse
    #[arg(long, short)]
    quiet: bool,
    /// Whether to colour the results
    #[arg(long, value_name = "WHEN")]
    color: Option<ColorSetting>,
    /// Write the results to this file
    #[arg(long, value_name = "PATH")]
    logfile: Option<String>,
    /// Nothing is captured or ignored here, and each run limits and prints its own time.
    #[arg(hide = true, long = "no-capture", aliases = [
        "nocapture", "show-output", "include-ignored", "exclude-should-panic",
        "force-run-in-process", "report-time", "ensure-time",
    ])]
    _without_effect: bool,
    #[arg(hide = true, long = "test-threads")]
    _test_threads: Option<usize>,
    #[arg(hide = true, short = 'Z')]
    _unstable: Option<String>,
}

impl TestArgs {
    pub(super) fn selects(&self, name: &str) -> bool {
        let matches =
            |filter: &String| if self.exact { name == filter } else { name.contains(filter) };
        (self.filters.is_empty() || self.filters.iter().any(matches))
            && !self.skip.iter().any(matches)
    }

    pub(super) fn for_libtest_mimic(&self, trials: &[Trial]) -> Arguments {
        let unselected = trials.iter().map(Trial::name).filter(|name| !self.selects(name));
        Arguments {
            // libtest takes any number of filters, and libtest-mimic only one.
            skip: unselected.map(str::to_owned).collect(),
            exact: true,
            list: self.list,
            ignored: self.ignored,
            bench: self.bench && !self.test,
            format: Some(match self.format {
                Some(Format::Json) => FormatSetting::Json,
                Some(Format::Terse) => FormatSetting::Terse,
                None if self.quiet => FormatSetting::Terse,
                _ => FormatSetting::Pretty,
            }),
            color: self.color,
            logfile: self.logfile.clone(),
            // Each run uses every core, and prints as it goes.
            test_threads: Some(1),
            ..Arguments::default()
        }
    }
}
