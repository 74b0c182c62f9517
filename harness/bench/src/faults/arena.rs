//! The programs and the files that the contenders need.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::catalog::{Fault, Input};
use super::contender::Contender;
use super::results::Key;
use super::{plant, seeds};
use crate::stage::{self, Stage};
use crate::{journal, process, switches};

pub(super) struct Arena {
    /// Holds copies of the programs too, so that a build meanwhile does not disturb the race.
    folder: TempDir,
    runner_digest: String,
}

impl Arena {
    /// Every fault of `all` is compiled in, whichever are `chosen`.
    pub(super) fn build(
        all: &[Fault],
        chosen: &[&Fault],
        contenders: &[Contender],
    ) -> Result<Self> {
        let stage = plant::stage(all)?;
        let runner = stage.build("runner")?;
        let runner_digest = journal::digest(fs::read(&runner)?);
        let arena = Self { folder: tempfile::tempdir()?, runner_digest };
        let mut programs = vec![runner];
        if contenders.iter().any(|contender| !contender.is_ours()) {
            programs.push(stage.build("checks")?);
        }
        if contenders.iter().any(|contender| contender.is_cargo_fuzz()) {
            programs.push(build_fuzzer(&stage)?);
        }
        for program in programs {
            fs::copy(&program, arena.path(program.file_name().context("a program has a name")?))?;
        }
        if contenders.iter().any(|contender| contender.is_ours()) {
            let mut sizes = arena.command("runner", None);
            sizes.args(["sizes", "--update", "--baseline", "sizes.snap"]);
            let targets = chosen.iter().map(|fault| &fault.target);
            process::quietly(sizes.args(std::collections::BTreeSet::from_iter(targets)))?;
        }
        Ok(arena)
    }

    pub(super) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Runs in the arena, where no allowance or snapshot of the project applies.
    pub(super) fn command(&self, program: &str, fault: Option<&Fault>) -> Command {
        let mut command = switches::command(&self.path(program), fault.map(|fault| &*fault.name));
        command.current_dir(&self.folder);
        command
    }

    /// A rival's results outlive a change to the engine, and ours do not.
    pub(super) fn key(&self, contender: Contender, fault: &Fault, number: u32) -> Key {
        Key {
            contender,
            build: contender.is_ours().then(|| self.runner_digest.clone()),
            fault: fault.name.clone(),
            edits: fault.digest(),
            number,
        }
    }

    /// The fuzz target of `contender` for this fault, which is still off.
    pub(super) fn fuzzer(&self, contender: Contender, fault: &Fault) -> Command {
        let mut command = self.command("fuzz", None);
        let is_usual = contender == Contender::Fuzz;
        let check = if is_usual { "usual" } else { "differential" };
        command.env("RIVAL_TARGET", &fault.target);
        command.env("RIVAL_CHECK", format!("{check}-{}", fault.input.word()));
        command.envs((!is_usual).then_some((switches::SKIP_CHECKSUMS, "1")));
        // Symbols and leak checks would only cost it time.
        command.env("ASAN_OPTIONS", "symbolize=0:detect_leaks=0:detect_odr_violation=0");
        // About the heap that bitstomp gives a case.
        command.arg(match fault.input {
            Input::Stream => "-malloc_limit_mb=128",
            Input::Plain => "-malloc_limit_mb=1024",
        });
        command
    }

    /// The folder of a rival's seeds, made on first use.
    pub(super) fn seeds(&self, contender: Contender, fault: &Fault) -> Result<PathBuf> {
        let folder = self.path(format!("{contender}-{}-{}", fault.target, fault.input.word()));
        if !folder.exists() {
            seeds::write(self, contender, fault, &folder)?;
        }
        Ok(folder)
    }
}

/// With cargo-fuzz's defaults: optimized, with AddressSanitizer and debug assertions.
fn build_fuzzer(stage: &Stage) -> Result<PathBuf> {
    stage.write()?;
    let (build, host) = (stage::scratch().join("fuzz-build"), stage::host()?);
    let mut command = Command::new("cargo");
    command.current_dir(stage.folder().join("codec"));
    command.args(["+nightly", "fuzz", "build", "--fuzz-dir", "../fuzz", "--target", &host]);
    process::run(command.arg("--target-dir").arg(&build))
        .context("these rivals need a nightly toolchain and `cargo install cargo-fuzz`")?;
    Ok(build.join(host).join("release/fuzz"))
}
