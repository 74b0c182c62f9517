//! Builds the subjects' programs in one stage, so that they share what they depend on.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ValueEnum;
use serde::Deserialize;

use super::catalog::Subject;
use crate::process;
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

#[derive(Clone, Copy)]
pub(super) enum Program {
    /// The judge, with the points off.
    Plain,
    Stomp,
    Fuzz,
}

impl Program {
    pub(super) fn file_name(self, subject: Subject) -> String {
        match self {
            Self::Plain => format!("{subject}-plain"),
            Self::Stomp => format!("{subject}-stomp"),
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

pub(super) fn stage() -> Result<Stage> {
    let mut stage = Stage::empty("subjects").setting(OVERFLOW_CHECKS.into());
    for subject in Subject::value_variants() {
        stage = stage.copy(&subject.folder(), &subject.to_string())?;
        stage = stage.copy(&format!("{}/fuzz", subject.folder()), &format!("{subject}/fuzz"))?;
    }
    Ok(stage)
}

pub(super) fn program(stage: &Stage, subject: Subject, program: Program) -> Result<PathBuf> {
    let (package, kind, target) = match program {
        Program::Plain => (subject.to_string(), "--bin", "plain"),
        Program::Stomp => (subject.to_string(), "--test", "stomp"),
        Program::Fuzz => (format!("{subject}-fuzz"), "--bin", "decode"),
    };
    let mut cargo = stage.cargo("build", &package)?;
    cargo.args([kind, target, "--message-format=json-render-diagnostics"]);
    if let Program::Fuzz = program {
        // A named target keeps the flags from build scripts, and the results apart from the others.
        cargo.args(["--target", &stage::host()?]).env("RUSTFLAGS", FUZZ_FLAGS.join(" "));
    }
    let messages = process::output(&mut cargo)?;
    let mut artifacts = messages.lines().filter_map(|line| serde_json::from_str(line).ok());
    let built = artifacts.find(|artifact: &Artifact| artifact.target.name == target);
    let built = built.with_context(|| format!("Cargo built no `{target}` for {subject}"))?;
    stage.keep(&built.executable, &program.file_name(subject))
}
