//! The search that learns: a population of streams, each kept for a feature, and their children.

mod breeder;
mod brood;
mod child;
mod features;
mod mend;
mod odds;
mod population;
mod remedy;
mod selector;

use serde::{Deserialize, Serialize};

use crate::field::Grammar;
pub(crate) use brood::Brood;
use odds::Odds;
pub(super) use population::{Member, Population, Records};
use remedy::Remedies;
pub(super) use selector::{Selector, Yield, is_affordable};

/// What has been learnt of a format, besides its streams.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Knowledge {
    grammar: Grammar,
    remedies: Remedies,
    odds: Odds,
}

impl Knowledge {
    /// It tells the most streams apart.
    pub(super) fn without_bulk() -> Self {
        Self { grammar: Grammar::without_bulk(), ..Self::default() }
    }

    /// Takes in what a copy of it has learnt meanwhile.
    pub(super) fn absorb(&mut self, other: Self) {
        self.grammar.absorb(other.grammar);
        self.remedies.absorb(other.remedies);
        self.odds.absorb(other.odds);
    }
}
