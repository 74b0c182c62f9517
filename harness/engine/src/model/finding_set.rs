//! One finding per signature.

use std::collections::BTreeMap;

use super::finding::{Finding, Rank};

const MAX_WITNESSES_PER_CLASS: usize = 4;

#[derive(Default)]
pub(crate) struct FindingSet {
    /// By signature, the occurrence that stands for the others.
    pub entries: BTreeMap<String, (Rank, Finding)>,
    /// By signature, the best few occurrences as they came, in case that one does not repeat.
    pub witnesses: BTreeMap<String, BTreeMap<Rank, Finding>>,
    /// The signatures that were shown to be false.
    pub refuted: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offer {
    /// A new signature, or its first real file, or its first hang that had its whole time.
    New,
    Better,
    Outranked,
}

impl FindingSet {
    /// Keeps the occurrence of the lowest rank, so the order of arrival does not matter.
    pub(crate) fn offer(&mut self, rank: Rank, finding: &Finding) -> Offer {
        let signature = finding.violation.signature();
        self.keep_witness(&signature, &rank, finding);
        let offer = match self.entries.get(&signature) {
            Some((held, _)) if *held <= rank => return Offer::Outranked,
            Some((held, _)) if held.class() == rank.class() => Offer::Better,
            _ => Offer::New,
        };
        self.entries.insert(signature, (rank, finding.clone()));
        offer
    }

    /// Makes this the occurrence that stands for its signature.
    pub(crate) fn replace(&mut self, finding: Finding) {
        if let Some((_, held)) = self.entries.get_mut(&finding.violation.signature()) {
            *held = finding;
        }
    }

    fn keep_witness(&mut self, signature: &str, rank: &Rank, finding: &Finding) {
        let witnesses = self.witnesses.entry(signature.to_owned()).or_default();
        witnesses.entry(rank.clone()).or_insert_with(|| finding.clone());
        let mut peers = witnesses.keys().filter(|held| held.class() == rank.class());
        if let Some(worst) = peers.nth(MAX_WITNESSES_PER_CLASS).cloned() {
            witnesses.remove(&worst);
        }
    }
}
