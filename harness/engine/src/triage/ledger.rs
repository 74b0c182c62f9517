//! One finding per signature.

use std::collections::BTreeMap;

use super::Finding;
use crate::report::Rank;

#[derive(Default)]
pub(crate) struct Ledger {
    /// By signature, the occurrence that stands for the others.
    pub entries: BTreeMap<String, (Rank, Finding)>,
}

impl Ledger {
    /// Keeps the occurrence of the lowest rank, so the order of arrival does not matter. Returns
    /// whether this is news: a new signature, or its first real file.
    pub(crate) fn offer(&mut self, rank: Rank, finding: &Finding) -> bool {
        let signature = finding.violation.signature();
        let held = self.entries.get(&signature).map(|(held, _)| *held);
        if held.is_none_or(|held| rank < held) {
            self.entries.insert(signature, (rank, finding.clone()));
        }
        held.is_none_or(|held| held.injected && !rank.injected)
    }
}
