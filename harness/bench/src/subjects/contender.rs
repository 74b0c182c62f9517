//! Who races.

use anyhow::{Context, Result};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::build::{Program, Setup};
use crate::race::display_as_value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Contender {
    /// bitstomp, with marks and no limit on its cases
    Bitstomp,
    /// The same, built by `cargo bitstomp`
    Coverage,
    /// That, with the marks removed and the checksums left on
    Unmarked,
    /// libFuzzer, with checksums compiled out and a differential check
    Libfuzzer,
    /// The same, with -use_value_profile=1
    LibfuzzerValues,
}

impl Contender {
    pub(super) fn is_ours(self) -> bool {
        self.program() != Program::Fuzz
    }

    pub(super) fn program(self) -> Program {
        match self {
            Self::Bitstomp => Program::Stomp(Setup::Marks),
            Self::Coverage => Program::Stomp(Setup::Coverage),
            Self::Unmarked => Program::Stomp(Setup::Unmarked),
            Self::Libfuzzer | Self::LibfuzzerValues => Program::Fuzz,
        }
    }
}

display_as_value!(Contender);

/// A change to how bitstomp is run. Each has its own results.
#[derive(Clone, Default, PartialEq, Eq, clap::Args, Serialize, Deserialize)]
pub(super) struct Variant {
    /// Add this to the environment of bitstomp; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub env: Vec<(String, String)>,
    /// Further arguments for bitstomp's `run`
    #[arg(last = true, value_name = "ARGUMENT")]
    pub args: Vec<String>,
}

fn assignment(text: &str) -> Result<(String, String)> {
    let (name, value) = text.split_once('=').context("it has no `=`")?;
    Ok((name.to_owned(), value.to_owned()))
}
