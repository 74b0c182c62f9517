//! `prove`: each fault's input fails with the fault on, and passes with it off.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::catalog::{self, Fault};
use super::{Selection, plant};
use crate::process::{self, Timed};
use crate::switches;

pub(crate) fn main(selection: &Selection) -> Result<()> {
    let all = catalog::load()?;
    let faults = catalog::select(&all, &selection.faults)?;
    let judge = plant::stage(&all)?.build("checks")?;
    let file = tempfile::NamedTempFile::new()?;
    let mut unproven = Vec::new();
    for fault in &faults {
        fs::write(&file, &fault.proof)?;
        let run = |switch: Option<&str>| {
            let mut command = switches::command(&judge, switch);
            command.args(check_args(fault, file.path()));
            command.args(fault.max_stream_bytes.map(|bytes| bytes.to_string()));
            // The judge limits its own time.
            process::timed(&mut command, Duration::MAX)
        };
        let (on, off) = (run(Some(&fault.name))?, run(None)?);
        let verdict = match (on.code(), off.code()) {
            (Some(0), Some(0)) => Err("passes with the fault on".to_owned()),
            (_, Some(0)) => Ok(failure(&on)),
            _ => Err(format!("fails with the fault off: {}", failure(&off))),
        };
        let (Ok(text) | Err(text)) = &verdict;
        println!("{:2} {:40} {text}", fault.kind, fault.name);
        unproven.extend(verdict.is_err().then_some(&*fault.name));
    }
    ensure!(unproven.is_empty(), "not proven: {}", unproven.join(", "));
    println!("all {} fail with the fault on, and pass with it off", faults.len());
    Ok(())
}

/// The judge's arguments for one input.
pub(super) fn check_args<'a>(fault: &'a Fault, file: &'a Path) -> [&'a Path; 4] {
    [fault.target.as_ref(), fault.input.word().as_ref(), "check".as_ref(), file]
}

/// The last message, or else the signal.
fn failure(run: &Timed) -> String {
    let message = run.log.lines().rfind(|line| !line.is_empty() && !line.starts_with("note:"));
    let status = run.status.map_or("stuck".into(), |status| status.to_string());
    message.map_or(status, str::to_owned)
}
