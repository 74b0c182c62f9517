//! Finding the bits behind a hit, and writing another value into them.
//!
//! Nothing here knows a format. It changes bits, runs the decoder, and watches the hit.

mod abridge;
mod bits;
mod checksum_site;
mod codebook;
mod coded;
mod explain;
mod layout;
mod locate;
mod marked;
mod prober;
mod repair;
mod rewrite;
mod span;
#[cfg(test)]
pub(crate) mod tests;
mod unmarked;
mod varint;

use crate::call::{Hit, Run};
use crate::model::case::{Edit, edited};
use crate::model::effort::Effort;
use crate::model::outcome::Outcome;
pub(crate) use abridge::abridged;
use bits::{BitPosition, Weights};
pub(crate) use checksum_site::ChecksumSites;
use codebook::Codebook;
pub(crate) use coded::Coded;
pub(crate) use explain::{Explanation, Folding, Lengths, Row, explain};
pub(crate) use layout::{Descent, Grammar, Layout, Piece, PieceKind, Place, Resumed, Sketch, Slot};
pub(crate) use marked::Marks;
pub(crate) use prober::{ProbeState, Prober};
pub(crate) use repair::{Repair, apply_patches};
pub(crate) use rewrite::Rewrite;
pub(crate) use span::Span;

/// What is known of the place of one hit in one stream.
#[derive(Debug)]
pub(crate) struct Field {
    pub hit: Hit,
    weights: Weights,
    /// The bits that change this hit and no earlier one.
    owned: Vec<BitPosition>,
    codebook: Option<Codebook>,
}

impl Field {
    pub(crate) fn unplaced(hit: Hit) -> Self {
        Self { hit, weights: Weights::default(), owned: Vec::new(), codebook: None }
    }

    /// Whether each bit of the value is one bit of the stream.
    pub(crate) fn is_plain(&self) -> bool {
        self.weights.covered() == self.hit.mask()
    }

    pub(crate) fn is_located(&self) -> bool {
        self.is_plain() || !self.owned.is_empty()
    }

    pub(crate) fn positions(&self) -> Vec<BitPosition> {
        if self.is_plain() { self.weights.positions().collect() } else { self.owned.clone() }
    }

    /// Edits that should give the hit this value, if its bits add up to it. Nothing checks them.
    pub(crate) fn plain_edits(&self, value: u128) -> Option<Vec<Edit>> {
        self.weights.edits(value.wrapping_sub(self.hit.value), self.hit.mask())
    }

    /// Edits that give the hit this value, and the run that shows it, with checksums waived.
    pub(crate) fn write(
        &mut self,
        prober: &mut Prober,
        stream: &[u8],
        value: u128,
        effort: Effort,
    ) -> Option<(Vec<Edit>, Run)> {
        let hit = self.hit;
        let verified = |prober: &mut Prober, edits: Vec<Edit>| {
            let run = prober.watch(&edited(stream, &edits), &hit);
            let is_read = run
                .trace
                .watched
                .is_some_and(|seen| seen.path_hash == hit.path_hash && seen.value == value);
            // A crash leaves no trace to check, and makes the stream worth keeping anyway.
            (is_read || (run.was_fatal && matches!(run.outcome, Outcome::Failed(_))))
                .then_some((edits, run))
        };
        let respelt = || varint::respell(stream, self.owned.iter().max()?.byte(), hit.value, value);
        let guesses = self
            .plain_edits(value)
            .into_iter()
            .chain(std::iter::once_with(respelt).flatten().flatten());
        if let Some(written) = guesses.into_iter().find_map(|edits| verified(prober, edits)) {
            return Some(written);
        }
        let edits = self.codebook(prober, stream, effort, Some(value))?.edits(value)?;
        verified(prober, edits)
    }

    /// The values that the field's prefix code is found to have, in increasing order.
    pub(crate) fn coded_values(
        &mut self,
        prober: &mut Prober,
        stream: &[u8],
        effort: Effort,
    ) -> Vec<u128> {
        if self.is_plain() {
            return Vec::new();
        }
        self.codebook(prober, stream, effort, None)
            .map(|book| book.values().collect())
            .unwrap_or_default()
    }

    fn codebook(
        &mut self,
        prober: &mut Prober,
        stream: &[u8],
        effort: Effort,
        wanted: Option<u128>,
    ) -> Option<&Codebook> {
        if self.owned.is_empty() {
            return None;
        }
        let book = self
            .codebook
            .get_or_insert_with(|| Codebook::new(&self.owned, self.hit.value, stream.len()));
        book.explore(prober, stream, &self.hit, effort, wanted);
        Some(book)
    }
}
