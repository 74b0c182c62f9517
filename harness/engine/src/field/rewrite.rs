//! The way from munges to a real stream: each is written back, and then checksums are repaired.

use super::Field;
use super::prober::{ProbeFailure, Prober};
use super::repair::Repair;
use crate::base::bytes::Bytes;
use crate::call::{Hit, Run};
use crate::model::case::{Change, Draft, Edit};
use crate::model::effort::Effort;

pub(crate) struct Rewrite {
    pub draft: Draft,
    /// Of the draft as it stands, with checksums waived.
    pub run: Option<Run>,
}

impl From<Draft> for Rewrite {
    fn from(draft: Draft) -> Self {
        Self { draft, run: None }
    }
}

impl Rewrite {
    /// Gives nothing if the field's bits cannot hold the value.
    pub(crate) fn munged(
        &self,
        prober: &mut Prober,
        field: &mut Field,
        value: u128,
        effort: Effort,
    ) -> Option<Self> {
        let (edits, run) = field.write(prober, &self.draft.stream, value, effort)?;
        let mut draft = self.draft.clone();
        draft.apply(field.hit.munge(value, edits));
        Some(Self { draft, run: Some(run) })
    }

    /// The checksum `spared` is left wrong.
    pub(crate) fn repaired(mut self, prober: &mut Prober, spared: Option<&Hit>) -> (Draft, Repair) {
        let repair = prober.repair(&mut self.draft, self.run, spared);
        (self.draft, repair)
    }
}

impl ProbeFailure {
    /// As a change to the stream that was being probed, with its checksums repaired.
    pub(crate) fn into_draft(self, prober: &mut Prober, probed: &Bytes) -> Draft {
        let draft =
            Draft::with_changes(probed, [Change::stomp(Edit::between(probed, &self.stream))]);
        prober.decoder = self.decoder;
        Rewrite::from(draft).repaired(prober, None).0
    }
}
