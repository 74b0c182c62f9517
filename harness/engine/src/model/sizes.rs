//! Compressed sizes, and the snapshot that they are compared with.
//!
//! The file is an insta snapshot, so `cargo insta review` works on it, though nothing here needs insta.

use std::fmt::Write as _;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::samples::Sample;
use crate::base::error::{Result, usage};
use crate::base::files;

/// The share by which a stream may outgrow its snapshot.
pub(crate) const SIZE_TOLERANCE: f64 = 0.005;
const VERSION_PREFIX: &str = "# bitstomp sizes ";
const VERSION: &str = "1";
const DEFAULT_HEADER: &str = "---\nsource: bitstomp\n---\n";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SizeRow {
    pub encoder: String,
    pub sample: String,
    pub plain_bytes: u64,
    pub stream_bytes: u64,
    pub baseline_bytes: Option<u64>,
}

impl SizeRow {
    pub(crate) fn new(encoder: &str, sample: &Sample, stream_bytes: usize) -> Self {
        let (encoder, plain_bytes) = (encoder.to_owned(), sample.len_bytes());
        Self {
            encoder,
            sample: sample.to_string(),
            plain_bytes,
            stream_bytes: stream_bytes as u64,
            baseline_bytes: None,
        }
    }

    pub(crate) fn is_of(&self, encoder: &str, sample: &str) -> bool {
        self.encoder == encoder && sample_key(&self.sample) == sample_key(sample)
    }

    /// As a share of the baseline.
    pub(crate) fn growth(&self) -> Option<f64> {
        self.baseline_bytes
            .map(|baseline| (self.stream_bytes as f64 - baseline as f64) / baseline.max(1) as f64)
    }
}

/// Equal for `in/a`, `./in/a` and `in//a`.
pub(crate) fn sample_key(name: &str) -> &Path {
    Path::new(name).strip_prefix(".").unwrap_or(name.as_ref())
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Snapshot {
    /// insta's, kept as it is found.
    header: Option<String>,
    /// Each with its target.
    rows: Vec<(String, SizeRow)>,
}

impl Snapshot {
    pub(crate) const DEFAULT_PATH: &str = "reports/sizes.snap";

    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(&files::read_text(path)?)
            .map_err(|(line, problem)| usage!("{}:{line}: {problem}", path.display()))
    }

    fn parse(text: &str) -> Result<Self, (usize, String)> {
        let mut lines =
            text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()).peekable();
        let mut snapshot = Self::default();
        if lines.next_if(|(line, _)| line.trim() == "---").is_some() {
            let fields: String = lines
                .by_ref()
                .take_while(|(line, _)| line.trim() != "---")
                .flat_map(|(line, _)| [line, "\n"])
                .collect();
            snapshot.header = Some(format!("---\n{fields}---\n"));
        }
        let (first, number) = lines.next().unwrap_or(("", 1));
        match first.trim().strip_prefix(VERSION_PREFIX) {
            Some(VERSION) => {}
            Some(version) => {
                return Err((
                    number,
                    format!(
                        "this snapshot has version {version}, and this bitstomp reads version {VERSION}; upgrade it"
                    ),
                ));
            }
            None => {
                return Err((
                    number,
                    format!(
                        "expected `{VERSION_PREFIX}{VERSION}`; `sizes --update` writes a size snapshot"
                    ),
                ));
            }
        }
        for (line, number) in lines.filter(|(line, _)| !line.trim_start().starts_with('#')) {
            let (target, row) = parse_row(line).ok_or_else(|| {
                (
                    number,
                    format!("expected `TARGET ENCODER SAMPLE PLAIN STREAM`, but found `{line}`"),
                )
            })?;
            snapshot.rows.push((target, row));
        }
        Ok(snapshot)
    }

    pub(crate) fn rows_of(&self, target: &str) -> impl Iterator<Item = &SizeRow> {
        self.rows.iter().filter(move |(name, _)| name == target).map(|(_, row)| row)
    }

    pub(crate) fn stream_bytes(&self, target: &str, encoder: &str, sample: &str) -> Option<u64> {
        self.rows_of(target).find(|row| row.is_of(encoder, sample)).map(|row| row.stream_bytes)
    }

    /// Replaces a target's rows for the samples that `is_measured` picks.
    pub(crate) fn replace(
        &mut self,
        target: &str,
        rows: &[SizeRow],
        is_measured: impl Fn(&str) -> bool,
    ) {
        self.rows.retain(|(name, row)| name != target || !is_measured(&row.sample));
        self.rows.extend(rows.iter().map(|row| (target.to_owned(), row.clone())));
        self.rows.sort_by(|(a, x), (b, y)| {
            (a, &x.encoder, x.plain_bytes, &x.sample).cmp(&(
                b,
                &y.encoder,
                y.plain_bytes,
                &y.sample,
            ))
        });
    }

    pub(crate) fn to_text(&self) -> String {
        let mut text = format!(
            "{}{VERSION_PREFIX}{VERSION}\n",
            self.header.as_deref().unwrap_or(DEFAULT_HEADER)
        );
        text += "# target     encoder  sample           plain bytes stream bytes\n";
        for (target, SizeRow { encoder, sample, plain_bytes, stream_bytes, .. }) in &self.rows {
            let _ = writeln!(
                text,
                "{target:<12} {:<8} {:<16} {plain_bytes:>11} {stream_bytes:>12}",
                quoted(encoder),
                quoted(sample)
            );
        }
        text
    }
}

/// A name with odd characters becomes a JSON string, which keeps it on one line.
fn quoted(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_graphic() && c != '"');
    if is_bare { name.to_owned() } else { serde_json::Value::from(name).to_string() }
}

fn parse_row(line: &str) -> Option<(String, SizeRow)> {
    let mut rest = line;
    let mut word = || {
        rest = rest.trim_start();
        let (word, len) = if rest.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(rest).into_iter::<String>();
            (strings.next()?.ok()?, strings.byte_offset())
        } else {
            rest.split_whitespace().next().map(|word| (word.to_owned(), word.len()))?
        };
        rest = &rest[len..];
        Some(word)
    };
    let (target, encoder, sample) = (word()?, word()?, word()?);
    let row = SizeRow {
        encoder,
        sample,
        plain_bytes: word()?.parse().ok()?,
        stream_bytes: word()?.parse().ok()?,
        baseline_bytes: None,
    };
    word().is_none().then_some((target, row))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_names_survive_a_snapshot() {
        let row = SizeRow {
            encoder: "level 9".into(),
            sample: "a \"b\"\n#é".into(),
            plain_bytes: 9,
            stream_bytes: 4,
            baseline_bytes: None,
        };
        let mut snapshot = Snapshot::default();
        snapshot.replace("tile", std::slice::from_ref(&row), |_| true);
        assert_eq!(Snapshot::parse(&snapshot.to_text()).unwrap().rows, [("tile".to_owned(), row)]);
    }

    #[test]
    fn a_bad_row_or_version_names_its_line() {
        assert_eq!(
            Snapshot::parse("# bitstomp sizes 1\n\ntile fast text-0 0 1,5").unwrap_err().0,
            3
        );
        assert!(
            Snapshot::parse("---\nsource: x\n---\n# bitstomp sizes 2")
                .unwrap_err()
                .1
                .contains("version 2")
        );
        assert!(Snapshot::parse("").is_err());
    }
}
