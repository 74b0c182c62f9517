//! Builds and runs outside/probe.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::process::{self, Timed};
use crate::report::Report;
use crate::stage::Stage;

/// The instruments that outside/probe describes.
#[derive(Clone, Copy)]
pub(super) enum Mode {
    BuiltIn,
    Stamp,
    Pairs,
    Record,
    Bare,
}

pub(super) struct Probe {
    program: PathBuf,
    folder: TempDir,
}

pub(super) struct Run {
    pub timed: Timed,
    pub cases: u64,
}

impl Probe {
    pub(super) fn build() -> Result<Self> {
        let program = Stage::new("probe")?.suite()?.outside("probe")?.build("probe")?;
        Ok(Self { program, folder: tempfile::tempdir()? })
    }

    /// Where a stamp or a recording goes. It does not exist yet.
    pub(super) fn fresh_file(&self) -> Result<PathBuf> {
        if self.file().exists() {
            fs::remove_file(self.file())?;
        }
        Ok(self.file())
    }

    /// `words` are split at spaces. Paths in them are relative to the probe's own folder.
    pub(super) fn command(&self, mode: Mode, words: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(&self.folder).args(words.split(' ')).env("PROBE_FILE", self.file());
        match mode {
            Mode::BuiltIn => command.env_remove("PROBE"),
            Mode::Stamp => command.env("PROBE", "stamp"),
            Mode::Pairs => command.env("PROBE", "pairs"),
            Mode::Record => command.env("PROBE", "record"),
            Mode::Bare => command.env("PROBE", "bare"),
        };
        command
    }

    /// A `run` with these options, which must be clean.
    pub(super) fn run(&self, mode: Mode, options: &str) -> Result<Run> {
        let timed = process::quietly(&mut self.command(mode, &format!("run {options} --out out")))?;
        Ok(Run { timed, cases: Report::read(&self.folder.path().join("out"))?.cases() })
    }

    /// Over the latest recording. The time is that of the loop alone.
    pub(super) fn bare_loop(&self, target: &str) -> Result<Run> {
        let timed = process::quietly(&mut self.command(Mode::Bare, &format!("run {target}")))?;
        let (cases, nanos) =
            timed.log.trim().split_once(' ').context("the loop printed nothing")?;
        let (cases, cpu) = (cases.parse()?, Duration::from_nanos(nanos.parse()?));
        Ok(Run { timed: Timed { cpu, ..timed }, cases })
    }

    /// Returns the name and the length of a stream that holds `plain`.
    pub(super) fn encode(&self, target: &str, plain: &[u8]) -> Result<(String, u64)> {
        let name = format!("{}.{target}", plain.len());
        fs::write(self.folder.path().join("plain"), plain)?;
        process::quietly(
            &mut self.command(Mode::BuiltIn, &format!("encode {target} plain {name}")),
        )?;
        let stream = fs::metadata(self.folder.path().join(&name)).context("no stream")?;
        Ok((name, stream.len()))
    }

    fn file(&self) -> PathBuf {
        self.folder.path().join("probed")
    }
}

impl Run {
    pub(super) fn cases_per_cpu_second(&self) -> f64 {
        self.cases as f64 / self.timed.cpu.as_secs_f64()
    }

    pub(super) fn cases_per_second(&self) -> f64 {
        self.cases as f64 / self.timed.wall.as_secs_f64()
    }
}
