//! `cargo bitstomp`: builds the crates under test with coverage, on stable Rust, and runs their harness.

mod covered_build;
mod options;
mod packages;
mod toolchain;
mod wrapper;

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, bail};

use covered_build::Build;
use options::{Action, Options};

/// As for bitstomp's own commands.
const BAD_USAGE: u8 = 2;
/// The harness starts its replay lines with these words.
const LAUNCHER_VARIABLE: &str = "BITSTOMP_LAUNCHER";

fn main() -> ExitCode {
    let args: Vec<OsString> = env::args_os().skip(1).collect();
    let result = match wrapper::Plan::of_call(&args) {
        Some(plan) => plan.and_then(|plan| become_process(&mut plan.command(&args))),
        None => Options::parse(&args).and_then(|options| perform(&options)),
    };
    result.map_or_else(
        |error| {
            eprintln!(
                "error: {}",
                format!("{error:#}").replace(|it: char| it.is_control() && it != '\n', "\u{fffd}")
            );
            ExitCode::from(BAD_USAGE)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn perform(options: &Options) -> Result<()> {
    let launcher = shell_words::join(options.launcher_words());
    match options.action {
        Action::Help => println!("{}", options::HELP),
        Action::Version => println!("cargo-bitstomp {}", env!("CARGO_PKG_VERSION")),
        Action::Init => {
            let own_path = env::current_exe().context("cannot find this program")?;
            become_process(Command::new(own_path.with_file_name("bitstomp")).args(&options.rest))?
        }
        Action::Test => {
            let mut cargo = Build::prepare(options)?.cargo_test()?;
            become_process(cargo.args(&options.rest).env(LAUNCHER_VARIABLE, launcher))?
        }
        Action::Harness => {
            let mut harness = Build::prepare(options)?.harness()?;
            become_process(harness.args(&options.rest).env(LAUNCHER_VARIABLE, launcher))?
        }
    }
    Ok(())
}

/// So signals and the exit status are the command's own.
fn become_process(command: &mut Command) -> Result<()> {
    let error = command.exec();
    bail!("cannot run {}: {error}", command.get_program().display())
}
