//! Builds mutants, and finds those that do not compile.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use serde_json::Value;

use super::list::Mutant;
use super::weave::{self, Bodies};
use crate::stage::{self, Stage};
use crate::switches;

/// Where a switch's copy of a body stands.
struct Copy {
    index: usize,
    file: PathBuf,
    bytes: Range<usize>,
}

/// Whether it can share a build. One in a constant needs its own.
pub(super) fn is_switchable(mutant: &Mutant) -> Result<bool> {
    Ok(Bodies::of(&fs::read_to_string(stage::root().join(&mutant.file))?)?.hold(mutant))
}

/// Those of the switchable `mutants` that compile.
pub(super) fn viable(mut mutants: Vec<&Mutant>) -> Result<Vec<&Mutant>> {
    // Errors of one stage of the compiler can hide those of the next.
    loop {
        let (stage, copies) = woven(&mutants)?;
        let errors = errors(&stage)?;
        if errors.is_empty() {
            return Ok(mutants);
        }
        let is_blamed = |copy: &&Copy| errors.iter().any(|error| points_into(error, copy));
        let blamed = copies.iter().filter(is_blamed).map(|copy| copy.index).sorted().collect_vec();
        ensure!(!blamed.is_empty(), "the codec does not compile: {}", errors[0]["rendered"]);
        for index in blamed.into_iter().rev() {
            mutants.remove(index);
        }
    }
}

/// One program with a switch for each of these viable mutants.
pub(super) fn together(mutants: &[&Mutant], to: &Path) -> Result<()> {
    keep(&woven(mutants)?.0, to)
}

/// Returns whether it compiles.
pub(super) fn alone(mutant: &Mutant, to: &Path) -> Result<bool> {
    let mut stage = incremental("mutant", &[&mutant.name])?;
    let text = stage.text(&mutant.file)?;
    stage.set(&mutant.file, weave::mutated(text, 0..text.len(), mutant));
    let is_viable = errors(&stage)?.is_empty();
    if is_viable {
        keep(&stage, to)?;
    }
    Ok(is_viable)
}

fn keep(stage: &Stage, to: &Path) -> Result<()> {
    fs::copy(stage.build("runner")?, to).map(drop).context("cannot copy the program")
}

fn incremental(name: &'static str, switch_names: &[&str]) -> Result<Stage> {
    let setting = |package| format!("profile.release.package.{package}.incremental=true");
    let settings = ["bitstomp-codec", "bitstomp-suite"].map(setting);
    Ok(settings.into_iter().fold(switches::stage(name, switch_names)?, Stage::setting))
}

fn woven(mutants: &[&Mutant]) -> Result<(Stage, Vec<Copy>)> {
    let mut stage = incremental("mutants", &mutants.iter().map(|m| &*m.name).collect_vec())?;
    let mut copies = Vec::new();
    let by_file = mutants.iter().copied().enumerate().into_group_map_by(|(_, m)| m.file.clone());
    for (file, mutants) in by_file {
        let woven = weave::weave(stage.text(&file)?, &mutants)?;
        let copy = |(index, bytes)| Copy { index, file: file.clone(), bytes };
        copies.extend(woven.copies.into_iter().map(copy));
        stage.set(file, woven.text);
    }
    Ok((stage, copies))
}

/// The compiler's errors for the stage's codec.
fn errors(stage: &Stage) -> Result<Vec<Value>> {
    let mut command = stage.cargo("check", "bitstomp-codec")?;
    let output = command.arg("--message-format=json").output()?;
    let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let messages = lines.map_ok(|mut line| line["message"].take());
    let errors: Vec<_> = messages.filter_ok(|message| message["level"] == "error").try_collect()?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success() || !errors.is_empty(), "cargo failed: {complaint}");
    Ok(errors)
}

fn points_into(error: &Value, copy: &Copy) -> bool {
    let spans = error["spans"].as_array().into_iter().flatten();
    let primary = spans.filter(|span| span["is_primary"] == true);
    // An error inside a macro belongs to the place that called it.
    let with_callers =
        |span| std::iter::successors(Some(span), |span: &&Value| span["expansion"].get("span"));
    primary.flat_map(with_callers).any(|span| {
        span["file_name"].as_str().is_some_and(|name| copy.file == Path::new(name))
            && span["byte_start"].as_u64().is_some_and(|at| copy.bytes.contains(&(at as usize)))
    })
}
