//! One contender against one fault. A find counts only if its file passes with the fault off.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::arena::Arena;
use super::catalog::Fault;
use super::contender::Contender;
use super::prove;
use crate::process::{self, Timed};
use crate::race::{Outcome, Trial};
use crate::report::Report;
use crate::{stage, switches};

/// About the time that bitstomp gives a case. libFuzzer's own default is 20 minutes.
const CASE_TIME: Duration = Duration::from_secs(1);
/// libFuzzer's timeout goes by the wall clock, so on a busy machine it gives false alarms. Each
/// further attempt stretches it.
const TIMEOUT_FACTORS: [u32; 4] = [1, 4, 16, 64];

pub(super) fn run(
    arena: &Arena,
    contender: Contender,
    fault: &Fault,
    number: u32,
    limit: Duration,
) -> Result<Trial> {
    let mut log = String::new();
    for timeout_factor in TIMEOUT_FACTORS {
        let folder = tempfile::tempdir()?;
        let attempt = Attempt { arena, contender, fault, folder: folder.path() };
        let run = process::timed(&mut attempt.search(number, timeout_factor)?, limit)?;
        let verdict = attempt.judge(&run);
        let verdict =
            verdict.with_context(|| format!("{contender} on {}:\n{}", fault.name, run.log));
        if let Some((outcome, signature)) = verdict? {
            return Ok(Trial { signature, ..Trial::new(outcome, &run, limit) });
        }
        log = run.log;
    }
    bail!("what {contender} finds on {} does not depend on that fault:\n{log}", fault.name)
}

struct Attempt<'a> {
    arena: &'a Arena,
    contender: Contender,
    fault: &'a Fault,
    folder: &'a Path,
}

impl Attempt<'_> {
    fn search(&self, number: u32, timeout_factor: u32) -> Result<Command> {
        let Self { arena, contender, fault, folder } = *self;
        let mut command;
        if contender.is_ours() {
            command = arena.command("runner", Some(fault));
            command.args(["run", &fault.target, "--fail-fast", "--jobs", "1", "--time", "24h"]);
            command.args((contender == Contender::Quick).then_some("--profile=quick"));
            command.args(["--baseline", "sizes.snap", "--seed", &number.to_string()]);
            command.arg("--out").arg(folder);
        } else if contender.is_cargo_fuzz() {
            command = arena.fuzzer(contender, fault);
            command.env(switches::FAULT, &fault.name).arg(format!("-seed={number}"));
            command.arg(format!("-exact_artifact_path={}", folder.join("found").display()));
            command.arg(format!("-timeout={}", (CASE_TIME * timeout_factor).as_secs()));
            command.args(["-reload=0", "-verbosity=0"]).arg(folder);
            command.arg(arena.seeds(contender, fault)?);
        } else {
            command = arena.command("checks", Some(fault));
            command.args([&fault.target, fault.input.word(), "stomp"]).arg(folder.join("found"));
            command.arg(number.to_string());
            command.args(stage::files_under(&arena.seeds(contender, fault)?)?);
        }
        Ok(command)
    }

    /// `None` for a false alarm.
    fn judge(&self, run: &Timed) -> Result<Option<(Outcome, Option<String>)>> {
        let (mut file, mut signature) = (self.folder.join("found"), None);
        if run.status.is_none() {
            return Ok(Some((Outcome::OutOfTime, None)));
        } else if self.contender.is_ours() {
            let Some(finding) = Report::read(self.folder)?.real_finding() else {
                return Ok(Some((Outcome::Finished, None)));
            };
            file = self.folder.join(finding.case_file.context("the finding has no file")?);
            signature = Some(finding.signature);
        }
        ensure!(file.exists(), "it saved no file");
        if !self.contender.is_ours() && !self.contender.is_cargo_fuzz() {
            let saved = fs::read(&file)?;
            let (len, bytes) = saved.split_first_chunk().context("its file has no length")?;
            fs::write(&file, &bytes[..u64::from_le_bytes(*len) as usize])?;
        }
        // The others limit a case's time themselves, and not by the wall clock.
        let limit = if self.contender.is_cargo_fuzz() { CASE_TIME } else { Duration::MAX };
        let fails = |command: &mut Command| -> Result<bool> {
            Ok(process::timed(command, limit)?.code() != Some(0))
        };
        let with_fault = || {
            let mut command = self.replay(&file);
            command.env(switches::FAULT, &self.fault.name);
            command
        };
        if fails(&mut self.replay(&file))? {
            return Ok(None);
        }
        Ok(if fails(with_fault().env_remove(switches::SKIP_CHECKSUMS))? {
            Some((Outcome::Found, signature))
        } else {
            fails(&mut with_fault())?.then_some((Outcome::FoundUnrepaired, signature))
        })
    }

    /// With the fault off.
    fn replay(&self, file: &Path) -> Command {
        let mut command;
        if self.contender.is_ours() {
            command = self.arena.command("runner", None);
            command.arg("replay").arg(file);
        } else if self.contender.is_cargo_fuzz() {
            command = self.arena.fuzzer(self.contender, self.fault);
            command.arg(file);
        } else {
            command = self.arena.command("checks", None);
            command.args(prove::check_args(self.fault, file));
        }
        command
    }
}
