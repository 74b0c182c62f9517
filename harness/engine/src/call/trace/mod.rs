//! Listening to the points while an encoder or decoder runs.

mod listener;
mod registry;

pub(crate) use bitstomp_points::__on::Interest;
use serde::{Deserialize, Serialize};

use super::coverage::{Comparison, Comparisons, Coverage, EdgeHit, Patch};
use crate::model::case::{Cause, Change, Edit, Injection};
pub(crate) use listener::{hear_as_worker, last_point, traced};
pub(crate) use registry::{NameId, Point, PointId, PointKey, sites_of};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Checksums {
    #[default]
    Enforced,
    Waived,
}

/// Which hits a trace lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Keep {
    #[default]
    None,
    /// Of each point, the first [`KEPT_HITS_PER_POINT`] and the last.
    Some,
    /// The first [`MAX_FIRST_HITS`].
    First,
    /// The first and last halves of [`MAX_KEPT_HITS`].
    All,
}

pub(crate) const KEPT_HITS_PER_POINT: u64 = 512;
pub(crate) const MAX_FIRST_HITS: usize = 1 << 14;
pub(crate) const MAX_KEPT_HITS: usize = 1 << 21;

/// What to change and what to note during one call.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Probe<'a> {
    pub interest: Interest,
    pub checksums: Checksums,
    pub injections: &'a [Injection],
    /// The index of a hit to note.
    pub watch: Option<u64>,
    /// After that hit only checksums are heard, so the rest of the call runs at full speed.
    pub is_only_watching: bool,
    pub keep: Keep,
    /// The call is unwound from this hit, counting from 1.
    pub max_hits: Option<u64>,
    pub comparisons: Comparisons,
    pub counts_edges: bool,
}

impl Probe<'_> {
    /// Hears every read, and lets every checksum pass.
    pub(crate) fn waiving() -> Self {
        Self { interest: Interest::Reads, checksums: Checksums::Waived, ..Self::default() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    pub point: &'static Point,
    /// Counts every hit of the call.
    pub index: u64,
    /// Counts the hits of this name.
    pub nth: u64,
    pub value: u128,
    pub width_bits: u32,
    pub hinted_bit: Option<u64>,
    /// Hashes of the points passed up to here, and of the values read before.
    pub path_hash: u64,
    pub values_hash: u64,
}

impl Hit {
    pub(crate) fn mask(&self) -> u128 {
        u128::MAX >> (u128::BITS - self.width_bits)
    }

    /// The record of edits that give this hit another value.
    pub(crate) fn munge(&self, value: u128, edits: Vec<Edit>) -> Change {
        Change { cause: Cause::Munge { from: self.value, to: self.injection(value) }, edits }
    }

    pub(crate) fn injection(&self, value: u128) -> Injection {
        Injection { point: self.point.name().to_owned(), nth: self.nth, value }
    }
}

/// A checksum whose stored value, the hit's, is not the computed one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mismatch {
    pub hit: Hit,
    pub computed: u128,
}

/// How one call used a point.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Usage {
    pub hits: u64,
    pub first_width_bits: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub hit_count: u64,
    /// In order of first hit.
    pub points: Vec<(&'static Point, Usage)>,
    pub hits: Vec<Hit>,
    pub watched: Option<Hit>,
    pub last_checksum: Option<Hit>,
    /// The first few.
    pub mismatches: Vec<Mismatch>,
    pub mismatch_count: usize,
    pub coverage: Option<Box<Coverage>>,
}

impl Trace {
    pub(crate) fn comparison_count(&self) -> u64 {
        self.coverage.as_ref().map_or(0, |coverage| coverage.comparison_count)
    }

    pub(crate) fn first_comparisons(&self) -> &[Comparison] {
        self.coverage.as_ref().map_or(&[], |coverage| &coverage.first)
    }

    pub(crate) fn last_comparisons(&self) -> &[Comparison] {
        self.coverage.as_ref().map_or(&[], |coverage| &coverage.last)
    }

    pub(crate) fn edges(&self) -> &[EdgeHit] {
        self.coverage.as_ref().map_or(&[], |coverage| &coverage.edges)
    }

    pub(crate) fn patches(&self) -> &[Patch] {
        self.coverage.as_ref().map_or(&[], |coverage| &coverage.patches)
    }

    pub(crate) fn hits_of(&self, point: PointId) -> impl DoubleEndedIterator<Item = Hit> {
        self.hits.iter().copied().filter(move |hit| hit.point.id == point)
    }
}
