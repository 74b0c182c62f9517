//! One contender against one fault, judged by the build with no points.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::Heat;
use super::arena::{Arena, FAULT};
use super::build::Program;
use super::catalog::Fault;
use super::contender::{Contender, Variant};
use crate::process::{self, Timed};
use crate::race::{Outcome, Trial};
use crate::report::Report;

/// libFuzzer's default of 4,096 is too short for some faults. It still starts at the seeds' length.
const MAX_INPUT_BYTES: usize = 16 << 10;
const ARTIFACT: &str = "found";
/// No sound decoder needs nearly this long for a file.
const CHECK_TIME: Duration = Duration::from_secs(5);

pub(super) fn run(arena: &Arena, heat: Heat, variant: &Variant, limit: Duration) -> Result<Trial> {
    let folder = tempfile::tempdir()?;
    let mut search = if heat.contender.is_ours() {
        bitstomp(arena, heat, variant, limit, folder.path())
    } else {
        libfuzzer(arena, heat, folder.path())
    };
    let run = process::timed(search.env(FAULT, heat.fault.number.to_string()), limit)?;
    let outcome = outcome(arena, heat, &run, folder.path()).with_context(|| {
        // Bad usage ends a run before it can say anything of a fault.
        let is_harmless = !heat.fault.subject.is_held_out() || run.code() == Some(2);
        if is_harmless { run.log.clone() } else { "its output is withheld".to_owned() }
    })?;
    Ok(Trial::new(outcome, &run, limit))
}

fn bitstomp(arena: &Arena, heat: Heat, variant: &Variant, limit: Duration, out: &Path) -> Command {
    let mut command = arena.command(heat.fault.subject, heat.contender.program());
    command.args(["run", "--jobs", "1", "--fail-fast", "--seed", &heat.seed.to_string()]);
    command.arg("--time").arg(format!("{}ms", limit.as_millis()));
    command.arg("--streams").arg(arena.streams(heat.fault.subject)).arg("--out").arg(out);
    command.args(&variant.args).envs(variant.env.iter().cloned());
    command
}

fn libfuzzer(arena: &Arena, heat: Heat, out: &Path) -> Command {
    let mut command = arena.command(heat.fault.subject, Program::Fuzz);
    command.args([format!("-seed={}", heat.seed), format!("-max_len={MAX_INPUT_BYTES}")]);
    command.args((heat.contender == Contender::LibfuzzerValues).then_some("-use_value_profile=1"));
    command.arg(format!("-exact_artifact_path={}", out.join(ARTIFACT).display()));
    command.args(["-reload=0", "-verbosity=0"]).arg(out).arg(arena.streams(heat.fault.subject));
    command
}

fn outcome(arena: &Arena, heat: Heat, run: &Timed, out: &Path) -> Result<Outcome> {
    let Some(file) = saved_file(heat.contender, run, out)? else { return Ok(Outcome::OutOfTime) };
    let subject = heat.fault.subject;
    let check = || {
        let mut command = arena.command(subject, Program::Plain);
        command.arg("check");
        command
    };
    let replay = || arena.command(subject, Program::Fuzz);
    Ok(if shows(heat.fault, &file, check())? {
        Outcome::Found
    } else if !heat.contender.is_ours() && shows(heat.fault, &file, replay())? {
        Outcome::FoundUnrepaired
    } else {
        Outcome::FalseAlarm
    })
}

/// `None` if the search found nothing in its time.
fn saved_file(contender: Contender, run: &Timed, out: &Path) -> Result<Option<PathBuf>> {
    let Some(status) = run.status else { return Ok(None) };
    if contender.is_ours() && matches!(run.code(), Some(0 | 1)) {
        let finding = Report::read(out)?.real_finding();
        Ok(finding.and_then(|finding| finding.input).map(|input| out.join(input)))
    } else if out.join(ARTIFACT).exists() {
        Ok(Some(out.join(ARTIFACT)))
    } else {
        bail!("it ended with {status}, and saved no file")
    }
}

/// Whether `judge` passes the file with no fault on, and fails it with this one.
fn shows(fault: Fault, file: &Path, mut judge: Command) -> Result<bool> {
    let passes = |judge: &mut _| process::timed(judge, CHECK_TIME).map(|run| run.code() == Some(0));
    Ok(passes(judge.arg(file))? && !passes(judge.env(FAULT, fault.number.to_string()))?)
}
