//! Learning a prefix code by walking its tree, at about two probes per symbol.
//!
//! Flipping a bit inside a code gives another symbol; flipping one past its end changes nothing.

use std::collections::{BTreeMap, VecDeque};

use super::bits::{BitOrder, BitPosition, flips};
use super::prober::{Effect, Prober};
use crate::call::Hit;
use crate::model::case::{Edit, edited};
use crate::model::effort::Effort;

const MAX_CODE_BITS: usize = 24;
const BRIEF_PROBES: usize = 32;
const FULL_PROBES: usize = 1200;
/// Probes times the stream's length.
const MAX_PROBED_BYTES: usize = 8 << 20;

/// Which of a path's bits are flipped.
#[derive(Clone, Copy, Debug)]
struct Code {
    path: usize,
    flipped: u32,
}

/// A code whose bit at `depth` is still to be tried.
#[derive(Debug)]
struct Branch {
    code: Code,
    depth: usize,
    value: u128,
}

#[derive(Debug)]
pub(super) struct Codebook {
    /// The bits that the reader may take, in order. A code within one byte leaves the order open.
    paths: Vec<Vec<BitPosition>>,
    open: VecDeque<Branch>,
    codes: BTreeMap<u128, Code>,
    probe_count: usize,
}

fn paths(owned: &[BitPosition], stream_bytes: usize) -> Vec<Vec<BitPosition>> {
    let path = |order: BitOrder| {
        let start = order.start_of_stretch(owned)?;
        Some(
            (start..stream_bytes * 8)
                .take(MAX_CODE_BITS)
                .map(|offset| BitPosition::at_offset(offset, order))
                .collect(),
        )
    };
    let mut paths: Vec<Vec<BitPosition>> = BitOrder::ALL.into_iter().filter_map(path).collect();
    // A backward reader starts at the top of its last byte.
    if let Some(start) = BitOrder::LowFirst.start_of_stretch(owned) {
        let offsets = (0..start + owned.len()).rev().take(MAX_CODE_BITS);
        paths.push(
            offsets.map(|offset| BitPosition::at_offset(offset, BitOrder::LowFirst)).collect(),
        );
    }
    if paths.is_empty() {
        paths.push(owned.iter().copied().take(MAX_CODE_BITS).collect());
    }
    paths
}

impl Codebook {
    pub(super) fn new(owned: &[BitPosition], value: u128, stream_bytes: usize) -> Self {
        let paths = paths(owned, stream_bytes);
        let open = (0..paths.len())
            .map(|path| Branch { code: Code { path, flipped: 0 }, depth: 0, value })
            .collect();
        Self { paths, open, codes: BTreeMap::new(), probe_count: 0 }
    }

    /// Goes on, shortest codes first, until `wanted` turns up or effort runs out.
    pub(super) fn explore(
        &mut self,
        prober: &mut Prober,
        stream: &[u8],
        hit: &Hit,
        effort: Effort,
        wanted: Option<u128>,
    ) {
        let max_probes = match effort {
            Effort::Brief => BRIEF_PROBES,
            Effort::Full => {
                FULL_PROBES.min(MAX_PROBED_BYTES / stream.len().max(1)).max(BRIEF_PROBES)
            }
        };
        while self.probe_count < max_probes
            && !wanted.is_some_and(|value| self.codes.contains_key(&value))
            && let Some(branch) = self.open.pop_front()
        {
            if branch.depth == self.paths[branch.code.path].len() {
                continue;
            }
            let (code, depth) = (
                Code { flipped: branch.code.flipped | 1 << branch.depth, ..branch.code },
                branch.depth + 1,
            );
            self.probe_count += 1;
            let value = match prober.sight(&edited(stream, &self.edits_of(code)), hit) {
                Effect::Untouched => Some(hit.value),
                Effect::ChangedFirst(value) => Some(value),
                Effect::ChangedAfterOthers(_) | Effect::Disturbed => None,
            };
            if let Some(value) = value.filter(|value| *value != branch.value) {
                self.codes.entry(value).or_insert(code);
                self.open.extend([Branch { code, depth, value }, Branch { depth, ..branch }]);
            }
        }
    }

    fn edits_of(&self, code: Code) -> Vec<Edit> {
        let path = self.paths[code.path].iter().enumerate();
        flips(
            path.filter(|(depth, _)| code.flipped >> depth & 1 == 1).map(|(_, position)| *position),
        )
    }

    pub(super) fn edits(&self, value: u128) -> Option<Vec<Edit>> {
        self.codes.get(&value).map(|code| self.edits_of(*code))
    }

    pub(super) fn values(&self) -> impl Iterator<Item = u128> {
        self.codes.keys().copied()
    }
}
