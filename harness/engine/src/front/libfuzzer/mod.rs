//! The libFuzzer front end.

mod mutator;

use std::cell::RefCell;
use std::env;
use std::ffi::OsString;

use std::process::Command;

use super::fuzzer::InProcess;
use super::fuzzer::entry::{input_timeout, or_exit, own_target};
use super::fuzzer::server::serve_if_asked;
use super::program::Program;
use crate::base::error::{Result, file_error, usage};
use crate::base::os;
use crate::base::seed::Seed;
use crate::model::target::Target;
use crate::report::say;
use mutator::Mutator;

const RESTARTED_VARIABLE: &str = "BITSTOMP_RESTARTED";

/// There is no mutator while libFuzzer shrinks a crash, which seeds would only replace by another.
type State = (InProcess, Option<Mutator>);

thread_local!(static STATE: RefCell<Option<State>> = const { RefCell::new(None) });

/// Makes a program a libFuzzer target, for `cargo fuzz run`. Needs the feature `libfuzzer`, and
/// `libfuzzer-sys` as a dependency.
///
/// ```text
/// #![no_main]
/// bitstomp::libfuzzer!(tile_target());
/// ```
///
/// It takes what [`main!`](crate::main) takes. Of several targets, the program fuzzes the one that
/// it is named after. Seeds, a dictionary and a mutator that munges points and repairs checksums
/// are built in. A crash file goes straight into `replay` and `minimize`.
#[macro_export]
macro_rules! libfuzzer {
    ($($targets:expr),+ $(,)?) => {
        ::libfuzzer_sys::fuzz_target!(
            init: $crate::__private::start_libfuzzer(&$crate::__program!($($targets),+)),
            |bytes: &[u8]| -> ::libfuzzer_sys::Corpus {
                match $crate::__private::test_for_libfuzzer(bytes) {
                    true => ::libfuzzer_sys::Corpus::Keep,
                    false => ::libfuzzer_sys::Corpus::Reject,
                }
            }
        );
        ::libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], len: usize, max_len: usize, seed: u32| {
            let havoc = ::libfuzzer_sys::fuzzer_mutate;
            $crate::__private::mutate_for_libfuzzer(buffer, len, max_len, seed, havoc)
        });
    };
}

#[doc(hidden)]
pub fn start_libfuzzer(program: &Program) {
    serve_if_asked(program);
    STATE.set(Some(or_exit(start(program))));
}

fn start(program: &Program) -> Result<State> {
    let (_, target) = own_target(program)?;
    if !has_flag("-timeout=") || (has_flag("-seed=") && env::var_os(RESTARTED_VARIABLE).is_none()) {
        return restart(&target);
    }

    let harness = InProcess::new(target)?;
    say!("bitstomp explains any crash file: {}", harness.file_replay_line());
    let is_minimizing = has_flag("-minimize_crash") && !has_flag("-minimize_crash=0");
    let mutator = (!is_minimizing).then(|| Mutator::new(&harness)).transpose()?;
    Ok((harness, mutator))
}

fn has_flag(prefix: &str) -> bool {
    env::args_os().skip(1).any(|word| word.as_encoded_bytes().starts_with(prefix.as_bytes()))
}

/// libFuzzer would wait 20 minutes for a hang, and takes its settings from the command line alone.
/// It also writes the operands of comparisons into inputs, so a seed decides the run only if addresses
/// and hash keys are fixed.
fn restart(target: &Target) -> Result<State> {
    let seconds = input_timeout(target).as_secs().clamp(1, i32::MAX as u64);
    let mut words = env::args_os();
    let name = words.next().unwrap_or_else(|| OsString::from("fuzzer"));
    let path = env::current_exe().map_err(file_error("find", name.as_ref()))?;
    let timeout = (!has_flag("-timeout=")).then(|| format!("-timeout={seconds}"));
    os::fix_addresses();
    let error = os::replace_process(
        Command::new(&path).args(timeout).args(words).env(RESTARTED_VARIABLE, "1"),
        &name,
    );
    Err(file_error("restart", &path)(error))
}

fn with_state<T>(work: impl FnOnce(&mut State) -> Result<T>) -> T {
    let not_started = || usage!("libFuzzer called the target on another thread than it started on");
    or_exit(STATE.with_borrow_mut(|state| work(state.as_mut().ok_or_else(not_started)?)))
}

#[doc(hidden)]
pub fn test_for_libfuzzer(bytes: &[u8]) -> bool {
    with_state(|(harness, mutator)| match mutator {
        Some(mutator) => mutator.test(harness, bytes),
        None => Ok(harness.test_or_abort(bytes)),
    })
}

#[doc(hidden)]
pub fn mutate_for_libfuzzer(
    buffer: &mut [u8],
    len: usize,
    max_len: usize,
    seed: u32,
    havoc: fn(&mut [u8], usize, usize) -> usize,
) -> usize {
    with_state(|(harness, mutator)| match mutator {
        Some(mutator) => mutator.mutate(harness, (buffer, len, max_len), Seed(seed.into()), havoc),
        None => Ok(havoc(buffer, len, max_len)),
    })
}
