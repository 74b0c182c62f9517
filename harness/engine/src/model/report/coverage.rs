//! What a run with coverage reached of the code under test.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CoverageReport {
    /// In the order of their paths.
    pub files: Vec<FileCoverage>,
    /// Those that stopped the most streams first.
    pub blockers: Vec<BlockerReport>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FileCoverage {
    pub path: String,
    pub reached_lines: BTreeSet<u32>,
    /// Each with its text, if the file could be read.
    pub unreached_lines: BTreeMap<u32, String>,
    /// By name, each with its first line.
    pub unentered_functions: BTreeMap<String, u32>,
}

/// A comparison of values that no point gave.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct BlockerReport {
    /// `FILE:LINE`, and then those of the calls by which it was inlined.
    pub places: Vec<String>,
    pub text: String,
    pub is_checksum: bool,
    pub streams: u64,
}

impl FileCoverage {
    pub(crate) fn line_count(&self) -> usize {
        self.reached_lines.len() + self.unreached_lines.len()
    }
}

impl CoverageReport {
    pub(crate) fn add_blocker(&mut self, blocker: BlockerReport) {
        let is_it = |known: &&mut BlockerReport| {
            (&known.places, known.is_checksum) == (&blocker.places, blocker.is_checksum)
        };
        match self.blockers.iter_mut().find(is_it) {
            Some(known) => known.streams = known.streams.saturating_add(blocker.streams),
            None => self.blockers.push(blocker),
        }
        self.blockers.sort_by(|a, b| (b.streams, &a.places).cmp(&(a.streams, &b.places)));
    }

    /// Of two shards of one run.
    pub(crate) fn and(mut self, other: Self) -> Self {
        other.blockers.into_iter().for_each(|blocker| self.add_blocker(blocker));
        for file in other.files {
            match self.files.binary_search_by(|own| own.path.cmp(&file.path)) {
                Ok(index) => {
                    let own = &mut self.files[index];
                    own.reached_lines.extend(file.reached_lines);
                    own.unreached_lines.extend(file.unreached_lines);
                    own.unreached_lines.retain(|line, _| !own.reached_lines.contains(line));
                    own.unentered_functions
                        .retain(|name, _| file.unentered_functions.contains_key(name));
                }
                Err(index) => self.files.insert(index, file),
            }
        }
        self
    }

    /// Each with its file and line.
    pub(crate) fn unentered_functions(&self) -> impl Iterator<Item = (&str, &str, u32)> {
        self.files.iter().flat_map(|file| {
            file.unentered_functions
                .iter()
                .map(|(name, line)| (name.as_str(), file.path.as_str(), *line))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_either_shard_reached_is_reached() {
        let shard = |reached: u32, unreached: u32, streams| CoverageReport {
            files: vec![FileCoverage {
                path: "a.rs".into(),
                reached_lines: [reached].into(),
                unreached_lines: [(unreached, String::new()), (9, String::new())].into(),
                unentered_functions: [(format!("f{unreached}"), unreached), ("never".into(), 9)]
                    .into(),
            }],
            blockers: vec![BlockerReport {
                places: vec!["a.rs:1".into()],
                text: String::new(),
                is_checksum: false,
                streams,
            }],
        };
        let whole = shard(1, 2, 10).and(shard(2, 1, 5));
        assert_eq!(whole.files[0].reached_lines, [1, 2].into());
        assert_eq!(Vec::from_iter(whole.files[0].unreached_lines.keys()), [&9]);
        assert_eq!(Vec::from_iter(whole.unentered_functions()), [("never", "a.rs", 9)]);
        assert_eq!(Vec::from_iter(whole.blockers.iter().map(|it| it.streams)), [15]);
    }
}
