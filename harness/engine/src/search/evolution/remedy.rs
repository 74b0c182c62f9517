//! The steps that mending takes, and which of them have overcome each error.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::call::NameId;
use crate::model::outcome::OutcomeClass;

const MAX_REMEDIES_PER_ERROR: usize = 8;
const MAX_ERRORS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Remedy {
    Set(NameId, Aim),
    /// The least value that lets the decoder get as far as a large one does, as for a total.
    Fit(NameId),
    /// The first small value that lets the decoder go on, as for a count.
    Scan(NameId),
    /// More of the fields that were read last.
    Extend,
    /// None of the fields that follow those.
    Trim,
    GrowGap,
    ZeroGap,
    /// The longest start of a gap that gives another result.
    CutGap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Aim {
    Known,
    Zero,
    One,
    Next,
    Previous,
    /// By as much as the last munge moved its field, or against that, or to the same value.
    Along,
    Against,
    Alike,
}

/// By error, the latest last.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Remedies(BTreeMap<OutcomeClass, Vec<Remedy>>);

impl Remedies {
    pub(super) fn known_for(&self, error: OutcomeClass) -> &[Remedy] {
        self.0.get(&error).map_or(&[], Vec::as_slice)
    }

    pub(super) fn remember(&mut self, error: OutcomeClass, remedy: Remedy) {
        if self.0.len() < MAX_ERRORS || self.0.contains_key(&error) {
            let known = self.0.entry(error).or_default();
            known.retain(|other| *other != remedy);
            known.push(remedy);
            known.drain(..known.len().saturating_sub(MAX_REMEDIES_PER_ERROR));
        }
    }

    pub(super) fn absorb(&mut self, other: Self) {
        for (error, remedies) in other.0 {
            remedies.into_iter().for_each(|remedy| self.remember(error, remedy));
        }
    }
}
