//! From violations to findings that can be acted on: one per cause, small, saved, and replayable.

mod allow;
mod archive;
mod ledger;
mod minimize;

pub(crate) use allow::Allowances;
pub(crate) use archive::{Archive, INPUTS_FOLDER};
pub(crate) use ledger::{Ledger, Offer};
pub(crate) use minimize::{Effort, minimize};
use serde::{Deserialize, Serialize};

use crate::case::{Action, Bytes, Case};
use crate::judge::Violation;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub violation: Violation,
    pub case: Case,
    /// What the encoder wrote, for a case that starts from plain data.
    pub stream: Option<Bytes>,
    /// Decoding ended just after the munged field, so that field is likely to be the cause.
    pub is_direct: bool,
}

impl Finding {
    pub(crate) fn new(violation: Violation, case: Case) -> Self {
        Self { violation, case, stream: None, is_direct: false }
    }

    /// The file that fails an ordinary build, if there is one.
    pub(crate) fn failing_stream(&self) -> Option<Vec<u8>> {
        match self.case.action {
            Action::Decode { .. } => Some(self.case.changed_input()),
            Action::Encode { .. } => self.stream.as_deref().map(<[u8]>::to_vec),
            Action::Inject { .. } => None,
        }
    }
}
