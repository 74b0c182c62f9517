//! The program that `main!` makes: a command line, a test binary and a worker in one.

mod args;
mod base;
mod completions;
mod conform;
mod explain;
mod filter;
mod generate;
mod init;
mod list;
mod merge;
pub(crate) mod program;
mod replay;
mod run;
mod sizes;
mod sources;
mod test_binary;
pub(crate) mod workshop;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use args::{Cli, Command};
use clap::error::ErrorKind;
use clap::{Parser, Subcommand};
pub use program::Program;

use crate::error::{Error, Result};
use crate::run::{is_worker, serve};
use crate::status::Status;
use crate::text::printable;

#[doc(hidden)]
pub fn main(program: Program) -> ExitCode {
    if is_worker() {
        return finish(
            serve(program.make_targets)
                .map(|()| Status::Clean)
                .map_err(|error| Error::Worker(error.to_string())),
        );
    }
    let words: Vec<OsString> = std::env::args_os().collect();
    let first = words.get(1).map(|word| word.to_string_lossy());
    // `cargo test init` must change no file, and a crate that has this test is set up already.
    let is_command = first.as_deref().is_some_and(|word| match word {
        "init" => !program.is_test(),
        _ => Command::has_subcommand(word) || word == "help",
    });
    let is_for_libtest = first.is_none_or(|word| {
        word.starts_with('-') && !["-h", "--help", "-V", "--version"].contains(&&*word)
    });
    if !is_command && (program.is_test() || is_for_libtest) {
        return test_binary::main(program);
    }
    match Cli::try_parse_from(&words) {
        Ok(cli) => finish(perform(&program, cli.command)),
        // `cargo test decode` hands its filter to every test binary.
        Err(error) if program.is_test() && is_incomplete(&error, &words) => {
            test_binary::main(program)
        }
        Err(error) => {
            let _ = error.print();
            if error.use_stderr() { Status::BadUsage } else { Status::Clean }.into()
        }
    }
}

/// Whether a command's name stands alone, or with nothing but libtest's flags.
fn is_incomplete(error: &clap::Error, words: &[OsString]) -> bool {
    const LIBTEST_FLAGS: [&str; 10] = [
        "--exact",
        "--nocapture",
        "--no-capture",
        "--show-output",
        "--quiet",
        "-q",
        "--test-threads",
        "--ignored",
        "--include-ignored",
        "--list",
    ];
    let is_libtest_flag = |word: &OsString| {
        LIBTEST_FLAGS.iter().any(|flag| word.to_string_lossy().split('=').next() == Some(flag))
    };
    (error.kind() == ErrorKind::MissingRequiredArgument && words.len() == 2)
        || words.get(2).is_some_and(is_libtest_flag)
}

fn perform(program: &Program, command: Command) -> Result<Status> {
    match command {
        Command::Run(args) => run::run(program, &args),
        Command::Replay(args) => replay::replay(program, &args),
        Command::Minimize(args) => replay::minimize(program, &args),
        Command::List => list::targets(program),
        Command::Points(args) => list::points(program, &args),
        Command::Explain(args) => explain::explain(program, &args),
        Command::Sizes(args) => sizes::sizes(program, &args),
        Command::Conform(args) => conform::conform(program, &args),
        Command::Generate(args) => generate::generate(program, &args),
        Command::Merge(args) => merge::merge(&args),
        Command::Encode(args) => filter::encode(program, &args),
        Command::Decode(args) => filter::decode(program, &args),
        Command::Init(args) => init::init(&args),
        Command::Completions(args) => completions::completions(program, &args),
    }
}

pub(crate) fn complain(label: &str, message: impl std::fmt::Display) {
    let style = anstyle::AnsiColor::Red.on_default().bold();
    let _ = writeln!(
        anstream::stderr(),
        "{style}{label}{style:#}: {}",
        printable(&message.to_string())
    );
}

fn finish(result: Result<Status>) -> ExitCode {
    let status = result.unwrap_or_else(|error| {
        complain("error", &error);
        if matches!(error, Error::Interrupted) { Status::Interrupted } else { Status::BadUsage }
    });
    status.into()
}
