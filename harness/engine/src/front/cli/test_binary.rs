//! The program as `cargo test` and nextest see it: a quick run of each target, and its saved cases.

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use clap::Parser;
use libtest_mimic::{Arguments, Failed, Trial};

use super::args::{OutputArgs, RunArgs, SourceArgs};
use super::invocation::Invocation;
use super::sources::{CORPUS_FOLDER, Sources};
use super::{replay, run};
use crate::base::error::{Result, usage};
use crate::base::status::Status;
use crate::base::text::printable;
use crate::campaign::{Profile, QUICK_TIME};
use crate::front::program::Program;
use crate::front::project::{DEFAULT_OUT, project_file, read_allowances};
use crate::report::say;

const LEAST_TIME_PER_TARGET: Duration = Duration::from_secs(5);

/// Gives each target a quick run, and replays its saved cases
#[derive(Parser)]
#[command(long_about = None, after_help = "The word `help`, in place of these, lists bitstomp's commands.")]
pub(super) struct TestArgs {
    #[command(flatten)]
    libtest: Arguments,
    // libtest takes any number of filters, and libtest-mimic only one.
    #[arg(hide = true)]
    more_filters: Vec<String>,
}

impl TestArgs {
    pub(super) fn from_words(words: &[OsString]) -> Result<Self, clap::Error> {
        // libtest-mimic knows only the older spelling.
        let respelt = |word: &OsString| {
            if word == "--no-capture" { "--nocapture".into() } else { word.clone() }
        };
        Self::try_parse_from(words.iter().map(respelt))
    }

    pub(super) fn has_several_filters(&self) -> bool {
        !self.more_filters.is_empty()
    }

    fn selects(&self, name: &str) -> bool {
        let trial = Trial::test(name, || Ok(()));
        let others = self.more_filters.iter().cloned().map(Some);
        [self.libtest.filter.clone()]
            .into_iter()
            .chain(others)
            .any(|filter| !Arguments { filter, ..self.libtest.clone() }.is_filtered_out(&trial))
    }
}

pub(super) fn run_tests(program: Program, args: TestArgs) -> Result<Status> {
    let names: Vec<String> = program.targets()?.into_iter().map(|target| target.name).collect();
    if names.is_empty() {
        return Err(usage!("main! was given no target"));
    }
    let selected_count = names.iter().filter(|name| args.selects(name)).count();
    let time = (QUICK_TIME / selected_count.max(1) as u32).max(LEAST_TIME_PER_TARGET);
    let mut trials = Vec::new();
    for name in names {
        if project_file(CORPUS_FOLDER).is_some() {
            let name = name.clone();
            trials.push(Trial::test(format!("{name}::corpus"), move || {
                outcome(replay_corpus(&program, &name))
            }));
        }
        trials.push(Trial::test(name.clone(), move || outcome(run_quickly(&program, name, time))));
    }
    let unselected = trials.iter().map(Trial::name).filter(|name| !args.selects(name));
    let arguments = Arguments {
        skip: unselected.map(str::to_owned).collect(),
        exact: true,
        filter: None,
        // Each run uses every core, and prints as it goes.
        test_threads: Some(1),
        ..args.libtest
    };
    let has_failed = libtest_mimic::run(&arguments, trials).has_failed();
    Ok(if has_failed { Status::Findings } else { Status::Clean })
}

fn outcome(result: Result<Status>) -> Result<(), Failed> {
    match result {
        Ok(Status::Clean) => Ok(()),
        Ok(Status::Findings) => Err("see the findings above".into()),
        Ok(Status::NothingTested) => Err("nothing was tested".into()),
        Ok(Status::BadUsage) => Err("see the errors above".into()),
        Ok(Status::Interrupted) => std::process::exit(Status::Interrupted as i32),
        Err(error) => Err(printable(&error.to_string()).into()),
    }
}

fn run_quickly(program: &Program, name: String, time: Duration) -> Result<Status> {
    say!();
    // nextest runs targets side by side, so each has its own folder.
    let output = OutputArgs { out: Some(Path::new(DEFAULT_OUT).join(&name)), allow: None };
    run::run(
        program,
        &RunArgs {
            targets: vec![name],
            profile: Some(Profile::Quick),
            time: Some(time),
            output,
            ..RunArgs::default()
        },
    )
}

/// The folder may also hold the cases of the project's other test binaries, which are passed over.
fn replay_corpus(program: &Program, name: &str) -> Result<Status> {
    let (invocation, args) = (Invocation::plain(program)?, SourceArgs::default());
    let mut sources = Sources::new(&invocation.targets, &args)?;
    // A workspace's folder also holds the streams of its other members.
    sources.sole_target.take_if(|_| !Path::new(CORPUS_FOLDER).exists());
    project_file(CORPUS_FOLDER).map_or(Ok(()), |folder| sources.add_folder(&folder))?;
    sources.found.retain(|source| invocation.targets[source.target.0].name == name);
    if sources.found.is_empty() && sources.problems.is_empty() {
        return Ok(Status::Clean);
    }
    say!();
    let mut workers = invocation.workers(1)?;
    replay::replay_all(&invocation, sources, &args, &read_allowances(None)?, &mut |job| {
        workers.perform(job)
    })
}
