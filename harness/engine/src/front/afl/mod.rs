//! The AFL++ front end.
//!
//! Its mutator edits layouts. Munges of one hit come as structured seeds instead, whose lists of
//! munges AFL++'s own mutations rewrite.

mod library;

use std::collections::BTreeSet;
use std::env;
use std::ffi::OsString;
use std::num::NonZeroUsize;

use std::panic::{AssertUnwindSafe, RefUnwindSafe};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;
use rand::Rng as _;

use super::fuzzer::entry::{input_timeout, or_exit, own_target, uses_points};
use super::fuzzer::server::serve_if_asked;
use super::fuzzer::{InProcess, seeds};
use super::program::Program;
use crate::base::digest::Digest;
use crate::base::error::{Result, file_error};
use crate::base::os::is_worker;
use crate::base::seed::Seed;
use crate::base::{files, os};
use crate::campaign::{Job, Reply, Settings, Task, WorkerPool, mismatched};
use crate::model::target::{Target, TargetId};
use crate::search::Dictionary;
use crate::search::fuzz_input::{FuzzInput, How, Munge, MungedInput};

/// Makes a program an AFL++ target, for `cargo afl build`. Needs the feature `afl`, and the crate
/// `afl` as a dependency.
///
/// ```text
/// bitstomp::afl!(tile_target());
/// ```
///
/// It takes what [`main!`](crate::main) takes. Of several targets, the program fuzzes the one that
/// it is named after. `PROGRAM fuzz DIR` writes seeds, a dictionary and a mutator, and starts AFL++ on them.
/// The program also has bitstomp's other commands, such as `replay` and `minimize`.
#[macro_export]
macro_rules! afl {
    ($($targets:expr),+ $(,)?) => {
        fn main() -> ::std::process::ExitCode {
            let program = $crate::__program!($($targets),+);
            $crate::__private::afl_main(program, $crate::__private::main, |test| ::afl::fuzz(false, test))
        }
    };
}

const LIBRARIES_VARIABLE: &str = "AFL_CUSTOM_MUTATOR_LIBRARY";

type Test<'a> = &'a mut (dyn FnMut(&[u8]) + RefUnwindSafe);

/// Write seeds and a dictionary, and start AFL++
#[derive(Parser)]
struct FuzzArgs {
    /// The folder for seeds, the dictionary and AFL++'s output. A run that it holds is resumed
    #[arg(value_name = "DIR")]
    out: PathBuf,
    /// Options for afl-fuzz, such as -V SECONDS
    #[arg(value_name = "OPTION", allow_hyphen_values = true, trailing_var_arg = true)]
    options: Vec<OsString>,
}

#[doc(hidden)]
pub fn afl_main(
    program: Program,
    command_line: fn(Program) -> ExitCode,
    serve: fn(Test),
) -> ExitCode {
    serve_if_asked(&program);
    match env::args_os().nth(1) {
        None if !is_worker() => {
            let harness =
                or_exit(own_target(&program).and_then(|(_, target)| InProcess::new(target)));
            let mut harness = AssertUnwindSafe(harness);
            serve(&mut move |bytes| _ = harness.test_or_abort(bytes));
            ExitCode::SUCCESS
        }
        Some(word) if word == "fuzz" => {
            or_exit(launch(&program, &FuzzArgs::parse_from(env::args_os().skip(1))))
        }
        // Plain `cargo run` cannot link this program, so replay lines name the file.
        _ => command_line(Program { package: None, ..program }),
    }
}

fn launch(program: &Program, args: &FuzzArgs) -> Result<ExitCode> {
    let (id, target) = own_target(program)?;
    let (seeds_folder, words_file) = (args.out.join("seeds"), args.out.join("dictionary"));
    files::check_replaceable(&words_file, is_written_dictionary)?;
    let dictionary = write_seeds(id, &target, &seeds_folder)?;
    let words: BTreeSet<String> = dictionary.words().map(dictionary_line).collect();
    files::write(&words_file, String::from_iter(words).as_bytes())?;

    let timeout_ms = input_timeout(&target).as_millis().to_string();
    let mut command = Command::new("cargo");
    command.args(["afl", "fuzz", "-i"]).arg(seeds_folder).arg("-o").arg(&args.out);
    command.arg("-x").arg(words_file).args(&args.options);
    if !args.options.iter().any(|option| option.as_encoded_bytes().starts_with(b"-t")) {
        command.args(["-t", &format!("{timeout_ms}+")]);
    }
    let defaults = [
        ("AFL_AUTORESUME", "1"),
        ("AFL_CRASHING_SEEDS_AS_NEW_CRASH", "1"),
        ("AFL_HANG_TMOUT", &timeout_ms),
    ];
    command.envs(defaults.into_iter().filter(|(name, _)| env::var_os(name).is_none()));
    // AFL++'s runtime in this program sets it, and the target would inherit it.
    command.env_remove("AFL_DISABLE_LLVM_INSTRUMENTATION");
    let own_path = env::current_exe().map_err(file_error("find", "this program".as_ref()))?;
    if uses_points(&target)? {
        let mut libraries = library::build(&args.out)?.into_os_string();
        if let Some(own) = env::var_os(LIBRARIES_VARIABLE) {
            libraries.extend([";".as_ref(), own.as_os_str()]);
        }
        command.env(LIBRARIES_VARIABLE, libraries).env(library::PROGRAM_VARIABLE, &own_path);
        // FrameShift would write the parent's lengths into each child, where the parent had them.
        command.env("AFL_FRAMESHIFT_DISABLE", "1");
    }
    Err(file_error("run", "cargo afl".as_ref())(os::replace_process(
        command.arg("--").arg(own_path),
        "cargo".as_ref(),
    )))
}

fn dictionary_line(word: &[u8]) -> String {
    format!("\"{}\"\n", String::from_iter(word.iter().map(|byte| format!("\\x{byte:02x}"))))
}

fn is_written_dictionary(bytes: &[u8]) -> bool {
    String::from_utf8_lossy(bytes).split_inclusive('\n').all(|line| {
        hex::decode(line.trim().trim_matches('"').replace("\\x", ""))
            .is_ok_and(|word| dictionary_line(&word) == line)
    })
}

/// The target's code runs in a worker, so a seed that crashes it is left for AFL++ to report.
fn write_seeds(id: TargetId, target: &Target, folder: &Path) -> Result<Dictionary> {
    let write = |input: FuzzInput| {
        let bytes = input.to_bytes();
        files::write(&folder.join(Digest::of(&bytes).short()), &bytes)
    };
    let mut workers = WorkerPool::new(NonZeroUsize::MIN, &Settings::default())?;
    let mut perform = |task| workers.perform(Job { target: id, task });
    let (mut dictionary, rng) = (Dictionary::default(), &mut Seed(0).rng());
    // AFL++ needs one seed that passes, even for a target with no encoder and no generator.
    write(FuzzInput::Stream(vec![0]))?;
    for origin in seeds::origins(target, Seed(0)) {
        seeds::round_trip(target, &origin)?.map_or(Ok(()), write)?;
        let Reply::Rebuilt(stream) = perform(Task::Rebuild(origin))? else {
            return Err(mismatched());
        };
        let Some(stream) =
            stream.filter(|stream| (1..=seeds::MAX_SEED_BYTES).contains(&stream.len()))
        else {
            continue;
        };
        let munge = Munge { point: rng.random(), hit: 0, how: How::Add, operand: 1 };
        for munges in [Vec::new(), vec![munge]] {
            write(FuzzInput::Munged(MungedInput {
                decoder: rng.random(),
                munges,
                stream: stream.to_vec(),
            }))?;
        }
        write(FuzzInput::Stream(stream.to_vec()))?;
        let Reply::Values(values) = perform(Task::Values(stream))? else {
            return Err(mismatched());
        };
        dictionary.add(values);
    }
    Ok(dictionary)
}
