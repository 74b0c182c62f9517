//! `tables`: the tables of docs/coding-tables.md. They count bytes and misses, and time nothing.

mod checksums;
mod entropy;
mod limiting;
mod stuffing;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::stage;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder of plain files
    #[arg(long, value_name = "DIR")]
    corpus: PathBuf,
    /// Print only these
    #[arg(long, value_name = "TABLE,...", value_delimiter = ',')]
    only: Vec<Table>,
    /// How many corruptions each row of `checksums` gets
    #[arg(long, value_name = "N", default_value_t = 2_000_000)]
    trials: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Table {
    Limiting,
    Entropy,
    Stuffing,
    Checksums,
}

/// A file of the corpus that is not empty.
struct File {
    name: String,
    bytes: Vec<u8>,
}

/// The cells of a table, with its heading first.
type Rows = Vec<Vec<String>>;

pub(crate) fn main(args: &Args) -> Result<()> {
    let mut files = Vec::new();
    for path in stage::files_under(&args.corpus)? {
        let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        files.extend((!bytes.is_empty()).then_some(File { name, bytes }));
    }
    ensure!(!files.is_empty(), "{} holds no data", args.corpus.display());
    let is_wanted = |table: &&Table| args.only.is_empty() || args.only.contains(table);
    for table in Table::value_variants().iter().filter(is_wanted) {
        let rows = match table {
            Table::Limiting => limiting::rows(&files),
            Table::Entropy => entropy::rows(&files),
            Table::Stuffing => stuffing::rows(&files),
            Table::Checksums => checksums::rows(&files, args.trials),
        };
        println!("{}", markdown(&rows));
    }
    Ok(())
}

fn markdown(rows: &Rows) -> String {
    let escape = |c: char| match c {
        _ if c.is_control() => c.escape_default().to_string(),
        '|' | '\\' | '`' | '*' | '_' | '<' | '[' | '&' | '~' => format!("\\{c}"),
        _ => c.to_string(),
    };
    let line = |cells: &Vec<String>| {
        let cells: Vec<String> =
            cells.iter().map(|cell| cell.chars().map(escape).collect()).collect();
        format!("| {} |\n", cells.join(" | "))
    };
    let rule = vec!["---".to_owned(); rows[0].len()];
    [&rows[0], &rule].into_iter().chain(&rows[1..]).map(line).collect()
}

fn heading(cells: &[&str]) -> Rows {
    vec![cells.iter().map(ToString::to_string).collect()]
}

fn histogram(bytes: &[u8]) -> [u32; 256] {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

fn excess_percent(size: f64, base: f64) -> f64 {
    100.0 * (size - base) / base
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_file_name_stays_text() {
        let rows = vec![vec!["file".to_owned()], vec!["a|<b>\n".to_owned()]];
        assert_eq!(super::markdown(&rows), "| file |\n| --- |\n| a\\|\\<b>\\n |\n");
    }
}
