//! `mutants`: how many of cargo-mutants' changes to the fast decoders the harness catches.

mod build;
mod list;
mod summary;
mod weave;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::journal::{self, Journal};
use crate::report::Report;
use crate::{process, stage, switches};
use list::Mutant;

/// The quick profile's own limit, here in processor time.
const QUICK_TIME: Duration = Duration::from_secs(25);
/// What decides a verdict.
const SOURCES: [&str; 4] =
    ["codec/src", "harness/points/src", "harness/engine/src", "harness/suite/src"];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// How many mutants that compile to judge
    #[arg(long, value_name = "N", default_value_t = 120)]
    count: usize,
    /// Decides which are drawn
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Draw only from mutants with this in their name; may be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// Where verdicts are kept until the source changes [default: target/bench/mutants.jsonl]
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Verdict {
    Unviable,
    Caught { signature: String, cpu_seconds: f64 },
    Survived,
}

#[derive(Serialize, Deserialize)]
struct Record {
    sources: String,
    mutant: String,
    verdict: Verdict,
}

struct Verdicts {
    journal: Journal<Record>,
    sources: String,
}

pub(crate) fn main(args: &Args) -> Result<()> {
    let mut all = list::shuffled(args.seed)?;
    all.retain(|m| args.only.is_empty() || args.only.iter().any(|text| m.name.contains(text)));
    ensure!(!all.is_empty(), "no mutant has such a name");
    let path = args.results.clone().unwrap_or(stage::scratch().join("mutants.jsonl"));
    let mut verdicts = Verdicts { journal: Journal::open(&path)?, sources: sources_digest()? };
    let folder = tempfile::tempdir()?;
    let (shared, own) = (folder.path().join("together"), folder.path().join("alone"));

    // Few fail to compile, so twice the count is enough to draw from.
    let candidates = &all[..all.len().min(2 * args.count)];
    let mut switchable = Vec::new();
    for mutant in candidates {
        switchable.extend(build::is_switchable(mutant)?.then_some(mutant));
    }
    let mut built: Option<Vec<&Mutant>> = None;
    let mut drawn = Vec::new();
    for mutant in candidates {
        if drawn.len() == args.count {
            break;
        }
        if verdicts.of(mutant).is_none() {
            let viable = match &built {
                Some(viable) => viable,
                None => {
                    let viable = build::viable(switchable.clone())?;
                    build::together(&viable, &shared)?;
                    built.insert(viable)
                }
            };
            let is_among = |mutants: &[&Mutant]| mutants.iter().any(|m| m.name == mutant.name);
            let verdict = if is_among(viable) {
                judge(mutant, &shared, &shared)?
            } else if !is_among(&switchable) && build::alone(mutant, &own)? {
                judge(mutant, &own, &shared)?
            } else {
                Verdict::Unviable
            };
            verdicts.add(mutant, verdict)?;
        }
        let verdict = verdicts.of(mutant).filter(|verdict| **verdict != Verdict::Unviable);
        drawn.extend(verdict.map(|verdict| (mutant, verdict.clone())));
    }
    print!("{}", summary::render(all.len(), &drawn, &summary::explanations()?));
    Ok(())
}

/// A catch needs a real file, which the program `sound` passes with no switch on.
fn judge(mutant: &Mutant, program: &Path, sound: &Path) -> Result<Verdict> {
    let out = tempfile::tempdir()?;
    let mut command = switches::command(program, Some(&mutant.name));
    command.current_dir(&out).arg("run").args(mutant.targets);
    command.args(["--fail-fast", "--profile", "quick", "--time", "24h", "-j1", "--out", "."]);
    let run = process::timed(&mut command, QUICK_TIME)?;
    if run.status.is_none() {
        return Ok(Verdict::Survived);
    }
    let report = Report::read(out.path()).with_context(|| format!("{}: {}", mutant.name, run.log));
    let Some(finding) = report?.real_finding() else {
        return Ok(Verdict::Survived);
    };
    let mut replay = switches::command(sound, None);
    replay.current_dir(&out).arg("replay").args(finding.case_file);
    process::quietly(&mut replay).context("a finding does not depend on its mutant")?;
    Ok(Verdict::Caught { signature: finding.signature, cpu_seconds: run.cpu.as_secs_f64() })
}

impl Verdicts {
    fn of(&self, mutant: &Mutant) -> Option<&Verdict> {
        let holds =
            |record: &&Record| record.sources == self.sources && record.mutant == mutant.name;
        self.journal.records.iter().rfind(holds).map(|record| &record.verdict)
    }

    fn add(&mut self, mutant: &Mutant, verdict: Verdict) -> Result<()> {
        eprintln!("{} (line {}): {verdict:?}", mutant.name, mutant.line);
        let (sources, mutant) = (self.sources.clone(), mutant.name.clone());
        self.journal.add(Record { sources, mutant, verdict })
    }
}

fn sources_digest() -> Result<String> {
    let mut bytes = Vec::new();
    for folder in SOURCES {
        for path in stage::files_under(&stage::root().join(folder))? {
            bytes.extend(fs::read(path)?);
        }
    }
    Ok(journal::digest(bytes))
}
