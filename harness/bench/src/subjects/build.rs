//! Builds the subjects' programs in one stage, so that they share what they depend on.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use clap::ValueEnum;
use serde::Deserialize;

use super::catalog::Subject;
use crate::process;
use crate::race::display_as_value;
use crate::stage::{self, Stage};

/// Those of `cargo fuzz build -O -s none`. The subjects are safe Rust, so a sanitizer would only
/// slow the rival; without one, these work on stable Rust.
const FUZZ_FLAGS: &[&str] = &[
    "--cfg=fuzzing",
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=4",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-trace-compares",
    "-Cllvm-args=-sanitizer-coverage-stack-depth",
    "-Cllvm-args=-simplifycfg-branch-fold-threshold=0",
    "-Ccodegen-units=1",
];

/// Some faults are overflows.
pub(super) const OVERFLOW_CHECKS: &str = "profile.release.overflow-checks=true";

/// What guides bitstomp.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum)]
pub(super) enum Setup {
    /// Marks alone, as under `cargo test`
    Marks,
    /// Marks and coverage
    Coverage,
    /// Coverage alone
    Unmarked,
}

display_as_value!(Setup);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Program {
    /// The judge, with the points off.
    Plain,
    Stomp(Setup),
    Fuzz,
}

impl Program {
    pub(super) fn file_name(self, subject: Subject) -> String {
        match self {
            Self::Plain => format!("{subject}-plain"),
            Self::Stomp(setup) => format!("{subject}-{setup}"),
            Self::Fuzz => format!("{subject}-fuzz"),
        }
    }
}

/// A line of Cargo's JSON output.
#[derive(Deserialize)]
struct Artifact {
    target: Target,
    executable: PathBuf,
}

#[derive(Deserialize)]
struct Target {
    name: String,
}

/// Adds a copy of a subject, under another name, with a package of outside/ for its marks.
pub(super) fn with_stand_in(
    stage: Stage,
    subject: Subject,
    name: &str,
    points: &str,
) -> Result<Stage> {
    let (mut stage, manifest) =
        (stage.copy(&subject.folder(), name)?, format!("{name}/Cargo.toml"));
    let mut table: toml::Table = stage.text(&manifest)?.parse()?;
    table["package"]["name"] = name.into();
    table
        .entry("lib")
        .or_insert(toml::Table::new().into())
        .as_table_mut()
        .context("[lib] is no table")?
        .insert("name".into(), subject.to_string().into());
    let path = format!("../{points}");
    table["dependencies"]["bitstomp-points"] = toml::toml! { package = points path = path }.into();
    stage.set(manifest, table.to_string());
    Ok(stage)
}

pub(super) fn stage() -> Result<Stage> {
    let mut stage =
        Stage::empty("subjects").setting(OVERFLOW_CHECKS.into()).outside("no-points")?;
    for &subject in Subject::value_variants() {
        stage = stage.copy(&subject.folder(), &subject.to_string())?;
        stage = stage.copy(&format!("{}/fuzz", subject.folder()), &format!("{subject}/fuzz"))?;
        stage = with_stand_in(stage, subject, &format!("{subject}-unmarked"), "no-points")?;
    }
    Ok(stage)
}

pub(super) fn program(stage: &Stage, subject: Subject, program: Program) -> Result<PathBuf> {
    let (package, kind, target) = match program {
        Program::Plain => (subject.to_string(), "--bin", "plain"),
        Program::Stomp(Setup::Unmarked) => (format!("{subject}-unmarked"), "--test", "stomp"),
        Program::Stomp(_) => (subject.to_string(), "--test", "stomp"),
        Program::Fuzz => (format!("{subject}-fuzz"), "--bin", "decode"),
    };
    let mut cargo = match program {
        Program::Stomp(Setup::Coverage | Setup::Unmarked) => stage.cargo_bitstomp(&package)?,
        _ => stage.cargo("build", &package)?,
    };
    cargo.args([kind, target]);
    if let Program::Fuzz = program {
        // A named target keeps the flags from build scripts, and the results apart from the others.
        cargo.args(["--target", &stage::host()?]).env("RUSTFLAGS", FUZZ_FLAGS.join(" "));
    }
    stage.keep(&executable(cargo, target)?, &program.file_name(subject))
}

/// Runs a build.
pub(super) fn executable(mut cargo: Command, target: &str) -> Result<PathBuf> {
    let messages = process::output(cargo.arg("--message-format=json-render-diagnostics"))?;
    let mut artifacts = messages.lines().filter_map(|line| serde_json::from_str(line).ok());
    let built = artifacts.find(|artifact: &Artifact| artifact.target.name == target);
    Ok(built.with_context(|| format!("Cargo built no `{target}`"))?.executable)
}
