//! `ratio-bugs`: which oracle notices each planted fault that only costs compression.

use std::fs;

use anyhow::{Result, ensure};

use super::Selection;
use super::arena::Arena;
use super::catalog::{self, Fault};
use super::contender::Contender;
use crate::process;
use crate::report::Report;

/// Enough round trips for every built-in sample at every level.
const CASES: &str = "1000";

pub(crate) fn main(selection: &Selection) -> Result<()> {
    let all = catalog::load()?;
    let mut faults = catalog::select(&all, &selection.faults)?;
    faults.retain(|fault| fault.max_stream_bytes.is_some());
    ensure!(!faults.is_empty(), "none of these faults is a ratio bug");
    let arena = Arena::build(&all, &faults, &[Contender::Quick, Contender::Stomps])?;
    ensure!(are_finders_exact(&arena, None)?, "the finders are wrong with no fault on");
    println!(
        "| fault | round trip | size snapshot | never worse | brute force |\n|{}",
        " --- |".repeat(5)
    );
    for fault in faults {
        let kinds = finding_kinds(&arena, fault)?;
        let has = |wanted: &str| kinds.iter().any(|kind| kind == wanted);
        let caught = [
            kinds.iter().any(|kind| kind != "size" && kind != "worse"),
            has("size"),
            has("worse"),
            !are_finders_exact(&arena, Some(fault))?,
        ];
        let cells = caught.map(|is_caught| if is_caught { "caught" } else { "missed" });
        println!("| {} | {} |", fault.name, cells.join(" | "));
    }
    Ok(())
}

fn finding_kinds(arena: &Arena, fault: &Fault) -> Result<Vec<String>> {
    let out = tempfile::tempdir()?;
    let mut command = arena.command("runner", Some(fault));
    command.args(["run", &fault.target, "--only", "roundtrip", "--cases", CASES]);
    command.args(["--baseline", "sizes.snap", "--out"]).arg(out.path());
    let run = process::timed(&mut command, std::time::Duration::MAX)?;
    ensure!(matches!(run.code(), Some(0 | 1)), "the run failed:\n{}", run.log);
    let findings = Report::read(out.path())?.findings();
    Ok(findings.filter_map(|it| Some(it.signature.split(':').next()?.to_owned())).collect())
}

/// The data is this file, so that no fault's own proof has a say.
fn are_finders_exact(arena: &Arena, fault: Option<&Fault>) -> Result<bool> {
    fs::write(arena.path("data"), include_bytes!("ratio.rs"))?;
    let mut command = arena.command("checks", fault);
    command.args(["lzma", "plain", "finders", "data"]);
    Ok(process::timed(&mut command, std::time::Duration::MAX)?.code() == Some(0))
}
