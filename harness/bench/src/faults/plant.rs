//! Makes the stage whose codec holds every fault, each behind a switch.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::catalog::Fault;
use crate::stage::{self, Stage, find_once};

/// The variables that outside/planted.rs reads.
pub(super) const FAULT: &str = "PLANTED_FAULT";
pub(super) const SKIP_CHECKSUMS: &str = "PLANTED_SKIP_CHECKSUMS";

pub(super) fn stage(faults: &[Fault]) -> Result<Stage> {
    let mut stage = Stage::new("planted")?.suite()?;
    for package in ["runner", "checks", "fuzz"] {
        stage = stage.outside(package)?;
    }
    insert_edits(&mut stage, faults)?;
    for path in stage.paths().into_iter().filter(|path| path.starts_with("codec/src")) {
        let text = stage.text(&path)?.replace("checksum!(", "skippable_checksum!(");
        stage.set(path, text);
    }
    let names: Vec<&str> = faults.iter().map(|fault| &*fault.name).collect();
    let switches = fs::read_to_string(stage::root().join("harness/bench/outside/planted.rs"))?;
    stage.set("codec/src/planted.rs", format!("{switches}\nconst NAMES: &[&str] = &{names:?};\n"));
    let modules = "#![allow(unsafe_code, warnings)]\n#[macro_use]\npub mod planted;\nmod common;";
    stage.replace("codec/src/lib.rs", "mod common;", modules)?;
    let targets = "{ bitstomp_codec::planted::read_environment(); bitstomp_suite::targets() }";
    stage.replace("runner/src/main.rs", "bitstomp_suite::targets()", targets)?;
    Ok(stage)
}

/// A command for one of the stage's programs, with this fault on or with none.
pub(super) fn command(program: &Path, fault: Option<&Fault>) -> Command {
    let mut command = Command::new(program);
    command.env_remove(FAULT).env_remove(SKIP_CHECKSUMS);
    command.envs(fault.map(|fault| (FAULT, &fault.name)));
    command
}

/// Every anchor is looked up in the untouched source.
fn insert_edits(stage: &mut Stage, faults: &[Fault]) -> Result<()> {
    let mut insertions: BTreeMap<(&Path, usize), String> = BTreeMap::new();
    for (index, fault) in faults.iter().enumerate() {
        let switch = format!("crate::planted::is_on({index})");
        for edit in &fault.edits {
            let start = stage.text(&edit.file).and_then(|text| find_once(text, &edit.at));
            let start = start.with_context(|| {
                format!("the fault `{}` no longer applies to {}", fault.name, edit.file.display())
            })?;
            let code = |code: &str| format!(" {} ", code.replace("FAULT", &switch));
            // Later edits nest inside earlier ones.
            insertions.entry((&edit.file, start)).or_default().push_str(&code(&edit.before));
            let end = start + edit.at.len();
            insertions.entry((&edit.file, end)).or_default().insert_str(0, &code(&edit.after));
        }
    }
    for ((path, at), code) in insertions.into_iter().rev() {
        let mut text = stage.text(path)?.to_owned();
        text.insert_str(at, &code);
        stage.set(path, text);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::catalog;
    use super::*;

    #[test]
    fn every_fault_still_applies_and_has_its_switch() {
        let faults = catalog::load().unwrap();
        let stage = stage(&faults).unwrap_or_else(|error| panic!("{error:#}"));
        let source: String = stage.paths().iter().filter_map(|p| stage.text(p).ok()).collect();
        for (index, fault) in faults.iter().enumerate() {
            assert!(source.contains(&format!("is_on({index})")), "{} has no FAULT", fault.name);
        }
    }

    #[test]
    fn a_stale_edit_names_its_fault() {
        let mut faults = catalog::load().unwrap();
        faults[3].edits[0].at = "text that the codec lacks".into();
        let error = stage(&faults).err().unwrap().to_string();
        assert!(error.contains(&faults[3].name) && error.contains("no longer applies"), "{error}");
    }
}
