//! Asks cargo-mutants for the mutants of the fast decoders.

use std::collections::HashMap;
use std::fs;
use std::ops::Range;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::{journal, process, stage};

/// The fast decoders and their validation, under codec/src, and the targets that run them.
const SCOPES: &[(&str, &[&str])] = &[
    ("lz4/block/decode/", &["lz4-block", "lz4"]),
    ("output.rs", &["lz4-block", "lz4", "deflate", "lznib"]),
    ("lz4/frame/decode.rs", &["lz4"]),
    ("deflate/fast/", &["deflate", "gzip"]),
    ("deflate/streaming.rs", &["deflate"]),
    ("zlib/fast.rs", &["zlib"]),
    ("gzip/fast.rs", &["gzip"]),
    ("lzma/fast/", &["lzma"]),
    ("lznib/fast.rs", &["lznib"]),
    ("lzh/fast/", &["lzh"]),
    ("rolz/fast.rs", &["rolz"]),
    ("patch/fast.rs", &["patch"]),
    ("lz/binary/decoder.rs", &["lzma", "patch"]),
    ("lz/copy.rs", &["lznib", "lzh", "patch"]),
    ("entropy/fast/", &["huffman", "fse", "rans", "range"]),
    ("huffman/decode/", &["huffman"]),
    ("fse/decode.rs", &["fse"]),
    ("rans/decode.rs", &["rans"]),
    ("range/decode.rs", &["range"]),
    ("cobs/decode.rs", &["cobs"]),
    ("rans_stuff/decode.rs", &["rans-stuff"]),
];

pub(super) struct Mutant {
    /// Has no line number, so that it outlives edits elsewhere.
    pub name: String,
    pub file: PathBuf,
    pub line: usize,
    /// The bytes of the file that are replaced.
    pub span: Range<usize>,
    pub replacement: String,
    pub targets: &'static [&'static str],
}

#[derive(Deserialize)]
struct Listed {
    /// As in `FILE:LINE:COLUMN: replace + with - in f`.
    name: String,
    file: String,
    span: Span,
    replacement: String,
}

#[derive(Deserialize)]
struct Span {
    start: Place,
    end: Place,
}

/// Both count from 1, and columns count characters.
#[derive(Deserialize)]
struct Place {
    line: usize,
    column: usize,
}

/// All of them, in an order that the seed decides.
pub(super) fn shuffled(seed: u64) -> Result<Vec<Mutant>> {
    let mut command = Command::new("cargo");
    command.current_dir(stage::root());
    command.args(["mutants", "--list", "--json", "--no-config", "--package", "bitstomp-codec"]);
    let json = process::output(&mut command).context("this needs `cargo install cargo-mutants`")?;
    let mut counts = HashMap::new();
    let mut mutants = Vec::new();
    for Listed { name, file, span, replacement } in serde_json::from_str::<Vec<_>>(&json)? {
        let path = file.trim_start_matches("codec/src/");
        let Some(&(_, targets)) = SCOPES.iter().find(|(scope, _)| path.starts_with(scope)) else {
            continue;
        };
        let change = name.split_once(": ").with_context(|| format!("a strange name: {name}"))?.1;
        let name = format!("{path}: {change}");
        let count = counts.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        let text = fs::read_to_string(stage::root().join(&file))?;
        mutants.push(Mutant {
            name: format!("{name} #{count}"),
            file: file.into(),
            line: span.start.line,
            span: span.start.offset(&text)..span.end.offset(&text),
            replacement,
            targets,
        });
    }
    mutants.sort_by_cached_key(|mutant| journal::digest(format!("{seed} {}", mutant.name)));
    Ok(mutants)
}

impl Place {
    fn offset(&self, text: &str) -> usize {
        let start: usize = text.split_inclusive('\n').take(self.line - 1).map(str::len).sum();
        start + text[start..].chars().take(self.column - 1).map(char::len_utf8).sum::<usize>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        assert_eq!(Place { line: 2, column: 3 }.offset("ab\nµ + 1"), 6);
    }

    #[test]
    fn every_scope_exists() {
        for (scope, _) in SCOPES {
            assert!(stage::root().join("codec/src").join(scope).exists(), "{scope}");
        }
    }
}
