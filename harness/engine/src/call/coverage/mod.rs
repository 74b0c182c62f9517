//! What a build by `cargo bitstomp` shows of a call: the edges that it takes, and what it compares.
//!
//! In any other build there are no callbacks, and everything here is empty.

#[cfg(any(bitstomp_coverage, clippy))]
mod callbacks;
mod comparison;
mod edges;
mod log;
mod source;

pub(crate) use comparison::{CodeAddress, Comparison, Operands, Orderings};
pub(crate) use edges::{EdgeHit, EdgeSet, has_coverage};
#[cfg(test)]
pub(crate) use log::simulated;
pub(super) use log::unlogged;
pub(crate) use log::{Comparisons, MAX_LOGGED_PER_SITE};
pub(crate) use source::{Block, SourceLine, blocks};

use crate::model::outcome::Outcome;

#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage {
    pub edges: Vec<EdgeHit>,
    pub comparison_count: u64,
    /// The first [`MAX_LOGGED_PER_SITE`] of each site, in order.
    pub first: Vec<Comparison>,
    /// Those before a rejection, in order.
    pub last: Vec<Comparison>,
    /// The run is of the stream with these written over it.
    pub patches: Vec<Patch>,
}

/// Bytes that are written over a checksum which has no mark, so that the decoder gets past it.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    pub site: CodeAddress,
    pub at: usize,
    pub bytes: Vec<u8>,
}

/// Runs `call`, which must not unwind.
pub(super) fn covered<T>(
    comparisons: Comparisons,
    counts_edges: bool,
    call: impl FnOnce() -> Outcome<T>,
) -> (Outcome<T>, Option<Box<Coverage>>) {
    if comparisons == Comparisons::None && !counts_edges {
        return (call(), None);
    }
    let mut coverage = Box::<Coverage>::default();
    if counts_edges {
        edges::clear();
    }
    log::start(comparisons);
    let outcome = call();
    log::finish(matches!(outcome, Outcome::Rejected(_)), &mut coverage);
    if counts_edges {
        coverage.edges = edges::taken();
    }
    (outcome, Some(coverage))
}
