//! Gives the rivals what bitstomp starts from: its built-in samples, and generated valid streams.

use std::fs;
use std::ops::Range;
use std::path::Path;

use anyhow::Result;

use super::arena::Arena;
use super::catalog::{Fault, Input};
use super::contender::Contender;
use crate::{journal, process, stage};

/// libFuzzer's own default for an input's length. Longer seeds raise it, and slow every run.
const MAX_SEED_BYTES: u64 = 4096;
/// Enough to pass every boundary length, and to reach the random samples.
const SAMPLE_CASES: &str = "1300";
/// A fuzz target for an encoder takes its level from the first byte.
const LEVELS: Range<u8> = 0..3;

pub(super) fn write(arena: &Arena, contender: Contender, fault: &Fault, to: &Path) -> Result<()> {
    let mut seeds = match fault.input {
        Input::Stream => streams(arena, &fault.target)?,
        Input::Plain => samples(arena, &fault.target, u64::MAX)?,
    };
    if fault.input == Input::Plain && contender.is_cargo_fuzz() {
        let with_level = |(level, plain): (u8, &Vec<u8>)| [&[level], &plain[..]].concat();
        seeds = itertools::iproduct!(LEVELS, &seeds).map(with_level).collect();
    }
    if fault.input == Input::Stream && contender.has_generated_seeds() {
        seeds.extend(generated(arena, &fault.target)?);
    }
    fs::create_dir(to)?;
    // An encoder's faults lie at boundary lengths, which coverage does not tell apart.
    if fault.input == Input::Plain || !contender.is_cargo_fuzz() {
        return save(&seeds, to);
    }
    // As `cargo fuzz cmin` does, so that no trial spends its time on reading redundant seeds.
    let all = tempfile::tempdir()?;
    save(&seeds, all.path())?;
    process::quietly(arena.fuzzer(contender, fault).arg("-merge=1").args([to, all.path()]))?;
    Ok(())
}

/// What the round trips hand to the target's encoders.
fn samples(arena: &Arena, target: &str, max_bytes: u64) -> Result<Vec<Vec<u8>>> {
    let folder = arena.path(format!("samples-{target}"));
    if !folder.exists() {
        fs::create_dir(&folder)?;
        let mut command = arena.command("runner", None);
        command.args(["run", target, "--only", "roundtrip", "--cases", SAMPLE_CASES]);
        process::quietly(command.args(["--out", "out"]).env("SAVE_SAMPLES", &folder))?;
    }
    read(&folder, max_bytes)
}

fn streams(arena: &Arena, target: &str) -> Result<Vec<Vec<u8>>> {
    let folder = arena.path(format!("streams-{target}"));
    if !folder.exists() {
        fs::create_dir(&folder)?;
        let plains = tempfile::tempdir()?;
        save(&samples(arena, target, MAX_SEED_BYTES)?, plains.path())?;
        let mut command = arena.command("checks", None);
        command.args([target, "plain", "encode"]).arg(&folder);
        process::quietly(command.args(stage::files_under(plains.path())?))?;
    }
    read(&folder, u64::MAX)
}

/// Valid ones only: the generator's invalid streams are tests, not seeds.
fn generated(arena: &Arena, target: &str) -> Result<Vec<Vec<u8>>> {
    let folder = tempfile::tempdir()?;
    let mut command = arena.command("runner", None);
    process::quietly(
        command.args(["generate", target, "--count", "500", "--out"]).arg(folder.path()),
    )?;
    read(&folder.path().join("accept"), MAX_SEED_BYTES)
}

fn read(folder: &Path, max_bytes: u64) -> Result<Vec<Vec<u8>>> {
    let mut files = Vec::new();
    for path in stage::files_under(folder)? {
        if fs::metadata(&path)?.len() <= max_bytes && path.extension() != Some("sha256".as_ref()) {
            files.push(fs::read(path)?);
        }
    }
    Ok(files)
}

/// Named so that the shortest come first, and so that twins fall together.
fn save(seeds: &[Vec<u8>], folder: &Path) -> Result<()> {
    for seed in seeds {
        fs::write(folder.join(format!("{:08}-{}", seed.len(), journal::digest(seed))), seed)?;
    }
    Ok(())
}
