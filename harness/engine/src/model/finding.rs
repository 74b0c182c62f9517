//! A violation, the case that shows it, and its place among others of its signature.

use serde::{Deserialize, Serialize};

use super::case::{Action, Case, Cause, Change};
use super::plan_name::PlanName;
use super::samples::Origin;
use super::violation::Violation;
use crate::base::bytes::Bytes;

const MAX_SMALL_INPUT_BYTES: u64 = 2048;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub violation: Violation,
    pub case: Case,
    /// What the encoder wrote, for a case that starts from plain data.
    pub stream: Option<Bytes>,
    /// Decoding ended just after the munged field, so that field is likely to be the cause.
    pub is_direct: bool,
    pub confirmation: Confirmation,
}

/// What came of running a finding's case in a process that had run nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Confirmation {
    #[default]
    NotTried,
    Alone,
    /// It fails only after the earlier inputs that the case now holds.
    AfterHistory,
    NotReproduced,
}

impl Finding {
    pub(crate) fn new(violation: Violation, case: Case) -> Self {
        Self {
            violation,
            case,
            stream: None,
            is_direct: false,
            confirmation: Confirmation::NotTried,
        }
    }

    /// The file that fails an ordinary build, if there is one.
    pub(crate) fn failing_stream(&self) -> Option<Vec<u8>> {
        match self.case.action {
            Action::Decode { .. } => Some(self.case.changed_input()),
            Action::After { encoder: None, .. } => Some(self.case.input.to_vec()),
            Action::Encode { .. } | Action::After { .. } => {
                self.stream.as_deref().map(<[u8]>::to_vec)
            }
            Action::Inject { .. } => None,
        }
    }
}

/// Of several occurrences of a signature, the lowest is reported, in one run as across shards.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Rank {
    pub injected: bool,
    /// A hang that was not given its whole time.
    #[serde(default)]
    pub presumed: bool,
    /// Lowest for a single munge, in a small stream, that decoding stops at.
    #[serde(default)]
    pub obscurity: u32,
    pub input_bytes: u64,
    /// Missing while the corpus was being filled, and outside a run.
    pub plan: Option<PlanName>,
    pub unit: u64,
}

impl Rank {
    pub(crate) fn new(finding: &Finding, plan: Option<PlanName>, unit: u64) -> Self {
        let Finding { case, is_direct, .. } = finding;
        let (injected, input_bytes) = (case.is_injected(), case.input.len() as u64);
        let obscurity = |change: &Change| match change.cause {
            Cause::Repair { .. } => 0,
            Cause::Munge { .. } | Cause::EncoderMunge { .. } if *is_direct => 1,
            Cause::Munge { .. } | Cause::EncoderMunge { .. } => 2,
            Cause::Stomp | Cause::Reshape(_) => 3,
        };
        // A stream that fails as it comes says nothing of which field matters.
        let base = match case.origin {
            Origin::Generated(_) | Origin::Derived(_) if case.changes().is_empty() => 3,
            _ => 0,
        };
        let large = if input_bytes > MAX_SMALL_INPUT_BYTES { 4 } else { 0 };
        let obscurity = base + large + case.changes().iter().map(obscurity).sum::<u32>();
        let presumed = finding.violation.is_presumed;
        Self { injected, presumed, obscurity, input_bytes, plan, unit }
    }

    /// Occurrences of one class are equally good evidence.
    pub(crate) fn class(&self) -> (bool, bool) {
        (self.injected, self.presumed)
    }
}
