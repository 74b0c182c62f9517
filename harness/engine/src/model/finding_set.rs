//! One finding per signature.

use std::collections::BTreeMap;

use super::finding::{Finding, Rank};

#[derive(Default)]
pub(crate) struct FindingSet {
    /// By signature, the occurrence that stands for the others.
    pub entries: BTreeMap<String, (Rank, Finding)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offer {
    /// A new signature, or its first real file.
    New,
    Better,
    Outranked,
}

impl FindingSet {
    /// Keeps the occurrence of the lowest rank, so the order of arrival does not matter.
    pub(crate) fn offer(&mut self, rank: Rank, finding: &Finding) -> Offer {
        let signature = finding.violation.signature();
        let offer = match self.entries.get(&signature) {
            Some((held, _)) if *held <= rank => return Offer::Outranked,
            Some((held, _)) if held.injected == rank.injected => Offer::Better,
            _ => Offer::New,
        };
        self.entries.insert(signature, (rank, finding.clone()));
        offer
    }
}
