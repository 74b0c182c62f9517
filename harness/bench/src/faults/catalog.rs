//! The planted faults: one file each in harness/bench/faults.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::recipe;
use crate::{journal, stage};

pub(super) struct Fault {
    pub name: String,
    /// Its number among the kinds in docs/benchmarks.md.
    pub kind: u32,
    pub target: String,
    pub edits: Vec<Edit>,
    pub input: Input,
    /// An input that fails with the fault on, and passes with it off.
    pub proof: Vec<u8>,
    /// For a fault that only costs compression: what the proof must encode to at every level.
    pub max_stream_bytes: Option<usize>,
}

impl Fault {
    /// Changes with the faulty code, but not with the proof or the text that it is anchored at.
    pub(super) fn digest(&self) -> String {
        let code: Vec<_> = self.edits.iter().map(|edit| (&edit.before, &edit.after)).collect();
        journal::digest(format!("{code:?}"))
    }
}

/// What shows a fault: a stream to decode, or plain data to encode.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Input {
    Stream,
    Plain,
}

impl Input {
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Stream => "stream",
            Self::Plain => "plain",
        }
    }
}

/// Code to insert around `at`, in which `FAULT` is true while this fault is on. Nothing is ever
/// removed, so faults at one place do not conflict.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Edit {
    pub file: PathBuf,
    pub at: String,
    #[serde(default)]
    pub before: String,
    #[serde(default)]
    pub after: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FaultFile {
    kind: u32,
    target: String,
    stream: Option<String>,
    plain: Option<String>,
    max_stream_bytes: Option<usize>,
    edit: Vec<Edit>,
}

/// In the order of their kinds.
pub(super) fn load() -> Result<Vec<Fault>> {
    let paths = stage::files_under(&stage::root().join("harness/bench/faults"))?;
    let read = |path: &PathBuf| read(path).with_context(|| format!("in {}", path.display()));
    let mut faults = paths.iter().map(read).collect::<Result<Vec<_>>>()?;
    faults.sort_by_key(|fault| fault.kind);
    Ok(faults)
}

/// The faults that `words` name by name, target or kind, or all of them if there is no word.
pub(super) fn select<'a>(faults: &'a [Fault], words: &[String]) -> Result<Vec<&'a Fault>> {
    let names = |word: &String, fault: &Fault| {
        [&fault.name, &fault.target, &fault.kind.to_string()].contains(&word)
    };
    for word in words {
        ensure!(faults.iter().any(|fault| names(word, fault)), "no fault, target or kind `{word}`");
    }
    Ok(faults.iter().filter(|f| words.is_empty() || words.iter().any(|w| names(w, f))).collect())
}

fn read(path: &Path) -> Result<Fault> {
    let FaultFile { kind, target, stream, plain, max_stream_bytes, edit } =
        toml::from_str(&fs::read_to_string(path)?)?;
    let (input, proof) = match (stream, plain) {
        (Some(stream), None) => (Input::Stream, recipe::bytes(&stream)?),
        (None, Some(plain)) => (Input::Plain, recipe::bytes(&plain)?),
        _ => bail!("a fault needs either `stream` or `plain`"),
    };
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Ok(Fault { name, kind, target, edits: edit, input, proof, max_stream_bytes })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_has_a_fault() {
        let mut kinds: Vec<u32> = load().unwrap().iter().map(|fault| fault.kind).collect();
        kinds.dedup();
        assert_eq!(kinds, Vec::from_iter(1..=30));
    }

    #[test]
    fn faults_are_chosen_by_name_target_or_kind() {
        let faults = load().unwrap();
        let words = ["zlib", "25", "deflate-half-window"].map(String::from);
        let chosen = select(&faults, &words).unwrap();
        for name in ["zlib-adler-overflows", "deflate-best-of-one-byte", "deflate-half-window"] {
            assert!(chosen.iter().any(|fault| fault.name == name));
        }
        assert!(chosen.iter().all(|fault| fault.name != "lz4-largest-block"));
        assert!(select(&faults, &["zilb".into()]).is_err());
    }
}
