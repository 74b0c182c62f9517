//! How often each edit, at each point, has left a stream valid. One that never does, such as a munge
//! of a magic number, is soon made less often.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::field::Place;
use crate::search::edits::EditId;

/// Past this, old tries fade.
const MAX_TRIES: u32 = 256;
const GOOD_RATE: f64 = 0.3;
const LEAST_SHARE: f64 = 0.1;

pub(super) type Move = (EditId, Place);

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Tally {
    tries: u32,
    valid: u32,
}

/// Each with the part of it that this copy has counted itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Odds(BTreeMap<Move, (Tally, Tally)>);

impl Tally {
    fn add(&mut self, other: Self) {
        let shift = u32::from(self.tries > MAX_TRIES);
        *self = Self {
            tries: (self.tries >> shift) + other.tries,
            valid: (self.valid >> shift) + other.valid,
        };
    }
}

impl Odds {
    pub(super) fn count(&mut self, edit: Move, is_valid: bool) {
        let (all, own) = self.0.entry(edit).or_default();
        [all, own]
            .into_iter()
            .for_each(|tally| tally.add(Tally { tries: 1, valid: is_valid.into() }));
    }

    /// The share of such edits to go through with. None is given up, since a missing check shows
    /// only in an invalid stream.
    pub(super) fn share(&self, edit: Move) -> f64 {
        let Tally { tries, valid } = self.0.get(&edit).map_or(Tally::default(), |(all, _)| *all);
        let rate = f64::from(valid + 2) / f64::from(tries + 2);
        (rate / GOOD_RATE).clamp(LEAST_SHARE, 1.0)
    }

    pub(super) fn absorb(&mut self, other: Self) {
        for (edit, (_, own)) in other.0.into_iter().filter(|(_, (_, own))| own.tries > 0) {
            self.0.entry(edit).or_default().0.add(own);
        }
    }
}
