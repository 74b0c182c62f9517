//! Makes the stage whose codec holds every fault, each behind a switch.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};

use super::catalog::Fault;
use crate::stage::{Stage, find_once};
use crate::switches;

pub(super) fn stage(faults: &[Fault]) -> Result<Stage> {
    let names: Vec<&str> = faults.iter().map(|fault| &*fault.name).collect();
    let mut stage = switches::stage("planted", &names)?.outside("checks")?.outside("fuzz")?;
    insert_edits(&mut stage, faults)?;
    for path in stage.paths() {
        if path.starts_with("codec/src") && !path.ends_with("planted.rs") {
            let text = stage.text(&path)?.replace("checksum!(", "skippable_checksum!(");
            stage.set(path, text);
        }
    }
    Ok(stage)
}

/// Every anchor is looked up in the untouched source.
fn insert_edits(stage: &mut Stage, faults: &[Fault]) -> Result<()> {
    let mut insertions: BTreeMap<(&Path, usize), String> = BTreeMap::new();
    for (index, fault) in faults.iter().enumerate() {
        let switch = switches::is_on(index);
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
