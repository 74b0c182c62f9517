//! `speed`: the codecs against their peers, and the harness against a bare loop.

mod codecs;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::stage;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder of plain files
    #[arg(long, value_name = "DIR")]
    corpus: PathBuf,
    /// Write the rows to this file too
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Measure only these: a codec's name, `codecs` or `harness`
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
    let mut rows = Vec::new();
    rows.extend(codecs::rows(&files, &args.only, args.rounds)?);
    println!("| what | ratio | target | figures |\n| --- | --- | --- | --- |");
    for Row { name, ratio, target, detail } in &rows {
        let target = match *target {
            0.0 => String::new(),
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
