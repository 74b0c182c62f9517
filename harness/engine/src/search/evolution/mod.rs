//! The search that learns: a population of streams, each kept for a feature, and their children.

mod breeder;
mod brood;
mod checks;
mod child;
mod features;
mod mend;
mod odds;
mod population;
mod remedy;
mod selector;
mod solve;

use serde::{Deserialize, Serialize};

use crate::field::{ChecksumSites, Grammar};
pub(crate) use brood::Brood;
use checks::Checks;
use odds::Odds;
pub(super) use population::{Drawn, Member, Population, Records};
use remedy::Remedies;
pub(super) use selector::{Selector, Yield, is_affordable};

/// What has been learnt of a format, besides its streams.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Knowledge {
    grammar: Grammar,
    remedies: Remedies,
    odds: Odds,
    /// These three only with coverage. The grammar is that of the guessed fields.
    guessed: Grammar,
    checks: Checks,
    checksum_sites: ChecksumSites,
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
        self.guessed.absorb(other.guessed);
        self.checks.absorb(other.checks);
        self.checksum_sites.absorb(&other.checksum_sites);
    }
}
