//! `speed`: the codecs against their peers, and the harness against a bare loop.

mod codecs;
mod harness;
mod probe;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::stage;

/// The target of a row that only informs.
const INFORMS: f64 = 0.0;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder of plain files
    #[arg(long, value_name = "DIR")]
    corpus: PathBuf,
    /// Write the rows to this file too
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Measure only these: `codecs` or a codec's name, and `harness` or one of `overhead`, `workers`,
    /// `launch`, `memory`, `growth` and `starvation`
    #[arg(long, value_name = "PART,...", value_delimiter = ',')]
    only: Vec<String>,
    /// How often each codec runs on each file; the best run counts
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
}

/// One comparison. A higher ratio is better.
#[derive(Serialize, Deserialize)]
struct Row {
    name: String,
    ratio: f64,
    /// Zero where the row only informs.
    target: f64,
    /// The figures behind the ratio.
    #[serde(skip_serializing)]
    detail: String,
}

pub(crate) fn main(args: &Args) -> Result<()> {
    let files = stage::files_under(&args.corpus)?;
    ensure!(!files.is_empty(), "{} holds no file", args.corpus.display());
    let wants = |word: &str| args.only.is_empty() || args.only.iter().any(|only| only == word);
    let is_group = |word: &str| ["codecs", "harness"].contains(&word);
    let is_part = |word: &str| harness::PARTS.iter().any(|(name, _)| *name == word);
    let mut names = args.only.clone();
    names.retain(|word| !wants("codecs") && !is_group(word) && !is_part(word));
    let mut rows = Vec::new();
    if wants("codecs") || !names.is_empty() {
        rows.extend(codecs::rows(&files, &names, args.rounds)?);
    }
    let parts = harness::PARTS.into_iter().filter(|(name, _)| wants("harness") || wants(name));
    let parts: Vec<_> = parts.map(|(_, measure)| measure).collect();
    if !parts.is_empty() {
        rows.extend(harness::rows(&files, &parts)?);
    }
    println!("| what | ratio | target | figures |\n| --- | --- | --- | --- |");
    for Row { name, ratio, target, detail } in &rows {
        let target = match *target {
            INFORMS => String::new(),
            _ if ratio < target => format!("{target:.2}, missed"),
            _ => format!("{target:.2}"),
        };
        println!("| {name} | {ratio:.3} | {target} | {detail} |");
    }
    if let Some(path) = &args.json {
        fs::write(path, serde_json::to_string_pretty(&rows)? + "\n")
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
