//! `lz`: builds and runs outside/lz, which measures the match finders and the formats on them.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::process;
use crate::stage::{self, Stage};

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    /// The share of match length that each finder loses
    Finders,
    /// The time per byte on stress inputs, at one size and ten times it
    Scaling,
    /// Each format's size at each level
    Sizes,
}

#[derive(clap::Args)]
pub(crate) struct Args {
    table: Table,
    /// Plain files, or folders of them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

pub(crate) fn main(args: &Args) -> Result<()> {
    let files = args.paths.iter().map(|path| stage::files_under(path));
    let files = files.collect::<Result<Vec<_>>>()?.concat();
    let has_bytes = files.iter().any(|file| file.metadata().is_ok_and(|it| it.len() > 0));
    ensure!(has_bytes, "the paths hold no data");
    let table = args.table.to_possible_value().expect("no table is hidden");
    let program = Stage::new("lz")?.outside("lz")?.build("lz")?;
    process::run(Command::new(program).arg(table.get_name()).args(files))
}
