//! The edges and the blocking comparisons of a run, as lines of source.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use crate::base::files;
use crate::base::text::clipped;
use crate::call::{Block, EdgeSet, SourceLine, blocks};
use crate::model::frame::Owner;
use crate::model::report::{BlockerReport, CoverageReport, FileCoverage};
use crate::search::{Blocker, Stats};

const MIN_LINES_OF_DEPENDENCY: usize = 20;
/// A shorter function may have been inlined elsewhere, and left no code of its own there.
const MIN_LINES_OF_INLINED: usize = 3;
const MAX_BLOCKERS: usize = 40;
/// Past this, an unreached line has only its number.
const MAX_QUOTED_LINES: usize = 20_000;

/// The files that have been read, line by line.
struct Sources {
    texts: HashMap<String, Vec<String>>,
    here: PathBuf,
}

impl Sources {
    fn text(&mut self, file: &str, line: u32) -> String {
        let read = || {
            let bytes = files::read_whole(file.as_ref()).unwrap_or_default();
            String::from_utf8_lossy(&bytes).lines().map(str::to_owned).collect()
        };
        let lines = self.texts.entry(file.to_owned()).or_insert_with(read);
        lines.get(line as usize - 1).map(|text| clipped(text.trim_end())).unwrap_or_default()
    }

    fn shown(&self, file: &str) -> String {
        Path::new(file).strip_prefix(&self.here).map_or(file.into(), |it| it.display().to_string())
    }
}

pub(super) fn report<'a>(all_stats: impl Iterator<Item = &'a Stats>) -> CoverageReport {
    let (mut edges, mut blockers) = (EdgeSet::default(), Vec::new());
    for stats in all_stats {
        edges.add(&stats.edges);
        blockers.extend(stats.blockers.iter().map(|(blocker, count)| (*blocker, *count)));
    }
    let mut sources =
        Sources { texts: HashMap::new(), here: std::env::current_dir().unwrap_or_default() };
    let mut report =
        CoverageReport { files: by_file(blocks(&edges), &mut sources), blockers: Vec::new() };
    blockers.sort_by_key(|(blocker, count)| (Reverse(*count), *blocker));
    for (blocker, streams) in blockers.into_iter().take(MAX_BLOCKERS) {
        let (Blocker::Check(site) | Blocker::Checksum(site)) = blocker;
        let lines = site.lines();
        let Some(innermost) = lines.first() else { continue };
        report.add_blocker(BlockerReport {
            places: lines
                .iter()
                .map(|it| format!("{}:{}", sources.shown(&it.file), it.line))
                .collect(),
            text: sources.text(&innermost.file, innermost.line).trim().to_owned(),
            is_checksum: matches!(blocker, Blocker::Checksum(_)),
            streams,
        });
    }
    report
}

/// Closures go with their functions, and nobody wants a decoder's formatting fuzzed.
fn is_worth_naming(function: &str) -> bool {
    !function.contains("{{closure}}")
        && !function.contains("{closure#")
        && !function.ends_with(">::fmt")
}

fn by_file(blocks: impl Iterator<Item = Block>, sources: &mut Sources) -> Vec<FileCoverage> {
    let (mut files, mut entered): (BTreeMap<String, FileCoverage>, BTreeSet<String>) =
        Default::default();
    let mut evidence: HashMap<String, BTreeSet<u32>> = HashMap::new();
    let mut called: BTreeSet<String> = BTreeSet::new();
    for Block { is_reached, lines } in blocks {
        for SourceLine { file, line, function, is_inlined } in lines {
            let file = files.entry(file).or_default();
            if is_reached {
                file.reached_lines.insert(line);
                entered.insert(function);
            } else {
                file.unreached_lines.insert(line, String::new());
                evidence.entry(function.clone()).or_default().insert(line);
                called.extend((!is_inlined).then(|| function.clone()));
                let first_line = file.unentered_functions.entry(function).or_insert(line);
                *first_line = line.min(*first_line);
            }
        }
    }
    // A few inlined lines of a dependency say nothing.
    files.retain(|path, file| {
        Owner::of(path) == Owner::User || file.line_count() >= MIN_LINES_OF_DEPENDENCY
    });
    let mut quoted = 0..MAX_QUOTED_LINES;
    let finished = |(path, mut file): (String, FileCoverage)| {
        file.unreached_lines.retain(|line, _| !file.reached_lines.contains(line));
        file.unentered_functions.retain(|name, _| {
            let is_sure = called.contains(name) || evidence[name].len() >= MIN_LINES_OF_INLINED;
            is_sure && !entered.contains(name) && is_worth_naming(name)
        });
        for ((line, text), _) in file.unreached_lines.iter_mut().zip(&mut quoted) {
            *text = sources.text(&path, *line);
        }
        FileCoverage { path: sources.shown(&path), ..file }
    };
    let mut files: Vec<FileCoverage> = files.into_iter().map(finished).collect();
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files
}
