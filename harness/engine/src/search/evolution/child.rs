//! A stream under edit, as a layout and as a record of changes.

use crate::call::{Interest, Keep, Mismatch, Probe};
use crate::field::{Layout, Prober};
use crate::model::case::{Cause, Draft};

const MAX_REPAIR_ROUNDS: usize = 6;

#[derive(Clone)]
pub(super) struct Child {
    pub layout: Layout,
    pub draft: Draft,
}

/// Lists the hits that a layout is made from.
pub(super) fn full_probe() -> Probe<'static> {
    Probe { keep: Keep::First, ..Probe::waiving() }
}

impl Child {
    /// `draft` is from before the layout's last edit.
    pub(super) fn new(mut layout: Layout, mut draft: Draft, cause: Cause) -> Self {
        draft.turn_into(layout.render(), cause);
        Self { layout, draft }
    }

    /// Writes every wrong checksum at once, since the layout has their places. Returns whether none
    /// is left.
    pub(super) fn repair(&mut self, prober: &mut Prober, mismatches: &[Mismatch]) -> bool {
        let name = mismatches.first().map(|mismatch| mismatch.hit.point.name());
        let (mut mismatches, mut stream) = (mismatches.to_vec(), None);
        for _ in 0..MAX_REPAIR_ROUNDS {
            if mismatches.is_empty() || !mismatches.iter().all(|wrong| self.layout.correct(wrong)) {
                break;
            }
            let probe = Probe { interest: Interest::Checksums, ..Probe::waiving() };
            mismatches = prober.run(stream.insert(self.layout.render()), &probe).trace.mismatches;
        }
        if let Some((stream, name)) = stream.zip(name) {
            self.draft.turn_into(stream, Cause::Repair { point: name.into() });
        }
        mismatches.is_empty()
    }
}
