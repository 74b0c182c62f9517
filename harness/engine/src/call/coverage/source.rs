//! From addresses in the code under test to lines of its source.

use super::comparison::CodeAddress;
use super::edges::{self, EdgeSet};
use crate::model::frame::Owner;

/// A function's last block is followed by code that may have no counters.
const MAX_BLOCK_BYTES: usize = 512;
const SAMPLE_INTERVAL_BYTES: usize = 6;
/// In a large program, this bounds the time to about a second.
const MAX_SAMPLES: usize = 200_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SourceLine {
    pub file: String,
    pub line: u32,
    pub function: String,
    pub is_inlined: bool,
}

/// The code from one counter to the next.
pub(crate) struct Block {
    pub is_reached: bool,
    pub lines: Vec<SourceLine>,
}

/// The innermost inlined function first. Any of them may be unknown.
#[cfg(bitstomp_coverage)]
fn frames_at(address: usize) -> Vec<Option<SourceLine>> {
    let mut frames = Vec::new();
    let frame = |symbol: &backtrace::Symbol| {
        let (file, function) =
            (symbol.filename()?.display().to_string(), format!("{:#}", symbol.name()?));
        Some(SourceLine { file, line: symbol.lineno()?, function, is_inlined: true })
    };
    // It takes a return address, and so looks one byte earlier.
    backtrace::resolve(std::ptr::without_provenance_mut(address + 1), |it| frames.push(frame(it)));
    frames
}

#[cfg(not(bitstomp_coverage))]
fn frames_at(_: usize) -> Vec<Option<SourceLine>> {
    Vec::new()
}

/// The standard library and the harness are left out.
fn lines_at(address: usize) -> Vec<SourceLine> {
    let own_folder = file!().trim_end_matches("call/coverage/source.rs");
    let mut frames = frames_at(address);
    if let Some(Some(outermost)) = frames.last_mut() {
        outermost.is_inlined = false;
    }
    let is_under_test = |SourceLine { file, line, function, .. }: &SourceLine| {
        *line > 0
            && Owner::of(file) != Owner::StandardLibrary
            && !file.contains(own_folder)
            && !function.trim_start_matches('<').starts_with("bitstomp_points::")
    };
    frames.into_iter().flatten().filter(is_under_test).collect()
}

impl CodeAddress {
    /// Of the call that returns here.
    pub(crate) fn lines(self) -> Vec<SourceLine> {
        lines_at(self.absolute() - 1)
    }
}

/// A block that is sure to run with another has no counter of its own. So all the lines after a
/// counter that has counted are reached, but only the first is known not to be after one that has not.
pub(crate) fn blocks(reached: &EdgeSet) -> impl Iterator<Item = Block> {
    let mut starts: Vec<(usize, bool)> = edges::addresses()
        .into_iter()
        .enumerate()
        .filter(|(_, address)| *address > 1)
        .map(|(edge, address)| (address, reached.contains(edge)))
        .collect();
    starts.sort_unstable();
    let range = |starts: &[(usize, bool)], index: usize| {
        let ((start, is_reached), next) = (starts[index], starts.get(index + 1));
        let len = next.map_or(MAX_BLOCK_BYTES, |(next, _)| next - start).min(MAX_BLOCK_BYTES);
        start..start + if is_reached { len } else { len.min(1) }
    };
    let total_bytes: usize = (0..starts.len()).map(|index| range(&starts, index).len()).sum();
    let interval = SAMPLE_INTERVAL_BYTES.max(total_bytes / MAX_SAMPLES);
    (0..starts.len()).map(move |index| Block {
        is_reached: starts[index].1,
        lines: range(&starts, index).step_by(interval).flat_map(lines_at).collect(),
    })
}
