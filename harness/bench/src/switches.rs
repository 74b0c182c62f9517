//! Run-time switches in a stage's codec, so that one build holds many faults or mutants.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::stage::{self, Stage};

/// The variables that outside/planted.rs reads.
pub(crate) const FAULT: &str = "PLANTED_FAULT";
pub(crate) const SKIP_CHECKSUMS: &str = "PLANTED_SKIP_CHECKSUMS";

/// A stage with the `runner` program, whose codec has a switch for each name.
pub(crate) fn stage(name: &'static str, switch_names: &[&str]) -> Result<Stage> {
    let mut stage = Stage::new(name)?.suite()?.outside("runner")?;
    let switches = fs::read_to_string(stage::root().join("harness/bench/outside/planted.rs"))?;
    let names = format!("const NAMES: &[&str] = &{switch_names:?};");
    stage.set("codec/src/planted.rs", format!("{switches}\n{names}\n"));
    let modules = "#![allow(unsafe_code, warnings)]\n#[macro_use]\npub mod planted;\npub mod cobs;";
    stage.replace("codec/src/lib.rs", "pub mod cobs;", modules)?;
    let targets = "{ bitstomp_codec::planted::read_environment(); bitstomp_suite::targets() }";
    stage.replace("runner/src/main.rs", "bitstomp_suite::targets()", targets)?;
    Ok(stage)
}

/// The codec's expression for the switch at this index of the names.
pub(crate) fn is_on(index: usize) -> String {
    format!("crate::planted::is_on({index})")
}

/// A command for one of the stage's programs, with this switch on or with none.
pub(crate) fn command(program: &Path, switch_name: Option<&str>) -> Command {
    let mut command = Command::new(program);
    command.env_remove(FAULT).env_remove(SKIP_CHECKSUMS);
    command.envs(switch_name.map(|name| (FAULT, name)));
    command
}
