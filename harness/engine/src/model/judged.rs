//! What the oracles made of a case.

use serde::{Deserialize, Serialize};

use super::finding::Finding;
use super::outcome::OutcomeClass;
use super::violation::Violation;

/// What the oracles made of one decoder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Verdict {
    Accepted,
    Rejected,
    Excused { leniency: String },
    Violated(Violation),
    NotRun,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Judged {
    /// One per decoder, if the case gave them a stream.
    pub verdicts: Vec<Verdict>,
    pub findings: Vec<Finding>,
    /// Whether some decoder read a checksum that is wrong.
    pub has_wrong_checksum: bool,
    /// Of the first decoder.
    pub class: Option<OutcomeClass>,
}

impl Judged {
    pub(crate) fn has_failed(&self) -> bool {
        !self.findings.is_empty()
    }

    /// By the first decoder, and with no finding.
    pub(crate) fn is_accepted(&self) -> bool {
        !self.has_failed() && self.verdicts.first() == Some(&Verdict::Accepted)
    }

    /// Decoders that share code share faults, so a violation is given only for the first that shows it.
    pub(crate) fn violations(&self) -> Vec<Violation> {
        let mut violations: Vec<Violation> = Vec::new();
        for verdict in &self.verdicts {
            if let Verdict::Violated(violation) = verdict
                && !violations.iter().any(|earlier| earlier.is_twin_of(violation))
            {
                violations.push(violation.clone());
            }
        }
        violations
    }
}
