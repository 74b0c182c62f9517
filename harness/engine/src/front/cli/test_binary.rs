//! The program as `cargo test` and nextest see it: a quick run of each target, and its saved cases.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant, UNIX_EPOCH};

use libtest_mimic::{Completion, Trial};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use rand::seq::SliceRandom;

use super::args::{OutputArgs, RunArgs, SourceArgs};
use super::invocation::Invocation;
use super::sources::{CORPUS_FOLDER, Sources};
use super::test_args::{Format, TestArgs};
use super::{replay, run};
use crate::base::error::{Error, Result, file_error, usage};
use crate::base::os;
use crate::base::seed::Seed;
use crate::base::status::Status;
use crate::base::text::printable;
use crate::campaign::{Profile, QUICK_TIME};
use crate::front::program::Program;
use crate::front::project::{DEFAULT_OUT, project_file, read_allowances};
use crate::report::{complain, say};

const LEAST_TIME_PER_TARGET: Duration = Duration::from_secs(5);

/// A test that has run.
struct Ended {
    name: String,
    time: Duration,
    status: Status,
    failure: Option<String>,
}

type Log = Arc<Mutex<Vec<Ended>>>;

pub(super) fn run_tests(program: Program, args: TestArgs) -> Result<Status> {
    let names: Vec<String> = program.targets()?.into_iter().map(|target| target.name).collect();
    if names.is_empty() {
        return Err(usage!("main! was given no target"));
    }
    let selected_count = names.iter().filter(|name| args.selects(name)).count();
    let time = (QUICK_TIME / selected_count.max(1) as u32).max(LEAST_TIME_PER_TARGET);
    let (mut trials, log) = (Vec::new(), Log::default());
    for name in names {
        if project_file(CORPUS_FOLDER).is_some() {
            let name = name.clone();
            trials.push(trial(format!("{name}::corpus"), &args, &log, move || {
                replay_corpus(&program, &name)
            }));
        }
        trials.push(trial(name.clone(), &args, &log, move || run_quickly(&program, name, time)));
    }
    if !args.list {
        shuffle(&mut trials, &args);
    }
    let unwritable = || file_error::<io::Error>("write", "standard output".as_ref());
    let wants_junit = args.format == Some(Format::Junit) && !args.list;
    let junit_out = wants_junit.then(os::divert_stdout).transpose().map_err(unwritable())?;
    let has_failed = libtest_mimic::run(&args.for_libtest_mimic(&trials), trials).has_failed();
    let log = log.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(out) = junit_out {
        junit(&log).serialize(out).map_err(io::Error::other).map_err(unwritable())?;
    }
    let gravest = [Status::Findings, Status::BadUsage, Status::NothingTested]
        .into_iter()
        .find(|status| log.iter().any(|ended| ended.status == *status));
    // A test that panics is not in the log.
    Ok(gravest.unwrap_or(if has_failed { Status::Findings } else { Status::Clean }))
}

fn trial(
    name: String,
    args: &TestArgs,
    log: &Log,
    test: impl FnOnce() -> Result<Status> + Send + 'static,
) -> Trial {
    let (fail_fast, log) = (args.fail_fast, Arc::clone(log));
    Trial::ignorable_test(name.clone(), move || {
        let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
        if fail_fast && log.iter().any(|ended| ended.failure.is_some()) {
            return Ok(Completion::ignored_with("an earlier test failed"));
        }
        let (started, result) = (Instant::now(), test());
        let status = *result.as_ref().unwrap_or(&Status::BadUsage);
        let failure = failure(result);
        log.push(Ended { name, time: started.elapsed(), status, failure: failure.clone() });
        failure.map_or(Ok(Completion::Completed), |failure| Err(failure.into()))
    })
}

fn failure(result: Result<Status>) -> Option<String> {
    match result {
        Ok(Status::Clean) => None,
        Ok(Status::Findings) => Some("see the findings above".into()),
        Ok(Status::NothingTested) => Some("nothing was tested".into()),
        Ok(Status::BadUsage) => Some("see the errors above".into()),
        Ok(Status::Interrupted) | Err(Error::Interrupted) => {
            std::process::exit(Status::Interrupted as i32)
        }
        Err(error) => Some(printable(&error.to_string())),
    }
}

fn shuffle(trials: &mut [Trial], args: &TestArgs) {
    let now = || UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
    if let Some(seed) = args.shuffle_seed.or(args.shuffle.then(now)) {
        complain("note", format_args!("--shuffle-seed {seed} gives this order again"));
        trials.shuffle(&mut Seed(seed).rng());
    }
}

fn junit(log: &[Ended]) -> quick_junit::Report {
    let mut suite = TestSuite::new("test");
    for Ended { name, time, failure, .. } in log {
        let mut status = TestCaseStatus::success();
        if let Some(failure) = failure {
            status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            status.set_message(failure.as_str());
        }
        let mut test = TestCase::new(name, status);
        test.set_classname("bitstomp").set_time(*time);
        suite.add_test_case(test);
    }
    let mut report = quick_junit::Report::new("test");
    report.add_test_suite(suite);
    report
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
