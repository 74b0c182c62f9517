//! From addresses in the code under test to lines of its source.

use std::ffi::c_void;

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

/// The innermost inlined function first. The standard library and the harness are left out.
fn lines_at(address: usize) -> Vec<SourceLine> {
    let own_folder = file!().trim_end_matches("call/coverage/source.rs");
    let mut lines = Vec::new();
    // It takes a return address, and so looks one byte earlier.
    let mut is_last_listed = false;
    backtrace::resolve(std::ptr::without_provenance_mut::<c_void>(address + 1), |symbol| {
        let file = symbol.filename().map(|path| path.to_string_lossy());
        let function = symbol.name().map(|name| format!("{name:#}"));
        is_last_listed = false;
        if let (Some(file), Some(line @ 1..), Some(function)) = (file, symbol.lineno(), function)
            && Owner::of(&file) != Owner::StandardLibrary
            && !file.contains(own_folder)
            && !function.trim_start_matches('<').starts_with("bitstomp_points::")
        {
            lines.push(SourceLine { file: file.into(), line, function, is_inlined: true });
            is_last_listed = true;
        }
    });
    lines
        .last_mut()
        .into_iter()
        .for_each(|outermost: &mut SourceLine| outermost.is_inlined = !is_last_listed);
    lines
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
