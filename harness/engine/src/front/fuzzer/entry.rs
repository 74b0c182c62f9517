//! What `libfuzzer!` and `afl!` share: a program that fuzzes one target, and aborts at a finding.

use std::path::Path;
use std::time::Duration;
use std::{env, process};

use super::{InProcess, replay_command};
use crate::base::error::{Result, usage};
use crate::base::status::Status;
use crate::call::sites_of;
use crate::front::program::Program;
use crate::model::finding::Finding;
use crate::model::target;
use crate::model::target::{Target, TargetId};
use crate::report::{complain, print_finding};
use crate::search::fuzz_input::FuzzInput;

const MUTATOR_VARIABLE: &str = "BITSTOMP_MUTATOR";
/// One input makes several calls, and instrumentation slows each.
const CALL_TIMEOUTS_PER_INPUT: u32 = 20;

/// The only target, or else the one that the program is named after.
pub(crate) fn own_target(program: &Program) -> Result<(TargetId, Target)> {
    let mut targets = (program.make_targets)();
    let id = match targets.len() {
        1 => TargetId(0),
        _ => target::find(&targets, program.bin_name.unwrap_or_default()).map_err(|error| {
            usage!("of several targets, a program fuzzes the one it is named after: {error}")
        })?,
    };
    Ok((id, targets.swap_remove(id.0)))
}

/// Whether the mutator does. Seeds and dictionary words are there either way.
pub(crate) fn uses_points(target: &Target) -> Result<bool> {
    match env::var_os(MUTATOR_VARIABLE).unwrap_or_default().to_str() {
        Some("" | "on") => Ok(sites_of(target).next().is_some()),
        Some("off") => Ok(false),
        _ => Err(usage!("{MUTATOR_VARIABLE} is `on` or `off`")),
    }
}

pub(crate) fn input_timeout(target: &Target) -> Duration {
    target.timeout.unwrap_or(Duration::from_secs(1)).saturating_mul(CALL_TIMEOUTS_PER_INPUT)
}

/// A fuzzer's callback cannot return an error.
pub(crate) fn or_exit<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| {
        complain("error", error);
        process::exit(Status::BadUsage as i32)
    })
}

impl InProcess {
    /// Returns whether the bytes were tested. Those of an unknown version are not.
    pub(crate) fn test_or_abort(&mut self, bytes: &[u8]) -> bool {
        let Ok(input) = FuzzInput::parse(bytes) else { return false };
        let finding = or_exit(self.test(input));
        self.abort_on(finding);
        true
    }

    pub(crate) fn abort_on(&self, finding: Option<Finding>) {
        let Some(finding) = finding else { return };
        let mut report = self.report(&finding);
        if report.needs_base {
            report.replay = self.file_replay_line();
        }
        print_finding(&self.target.name, &report, Path::new(""));
        process::abort()
    }

    pub(crate) fn file_replay_line(&self) -> String {
        let program = replay_command().program.join(" ");
        format!("{program} replay --target {} CRASH_FILE", self.target.name)
    }
}
