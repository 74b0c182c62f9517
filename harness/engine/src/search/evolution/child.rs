//! A stream under edit, as a layout and as a record of changes.

use crate::call::{Comparisons, Interest, Keep, Probe, Run, Trace};
use crate::field::{Layout, Prober, apply_patches};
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

/// Also lists the comparisons before a rejection.
pub(super) fn comparing_probe() -> Probe<'static> {
    Probe { comparisons: Comparisons::Last, ..full_probe() }
}

/// Runs a layout's stream, which is an edit of `original`.
pub(super) fn call(
    prober: &mut Prober,
    layout: &Layout,
    stream: &[u8],
    original: &[u8],
    probe: &Probe,
) -> Run {
    if probe.comparisons != Comparisons::None || !prober.notes.checksum_sites.is_empty() {
        prober.notes.changed_at = stream.iter().zip(original).take_while(|(a, b)| a == b).count();
        prober.notes.checksum_hints.clear();
        prober.notes.checksum_hints.extend(layout.checksums().map(|(_, at)| at));
    }
    prober.run(stream, probe)
}

impl Child {
    /// `draft` is from before the layout's last edit.
    pub(super) fn new(mut layout: Layout, mut draft: Draft, cause: Cause) -> Self {
        draft.turn_into(layout.render(), cause);
        Self { layout, draft }
    }

    /// Writes every wrong checksum at once, since the layout has their places. Returns whether none
    /// is left.
    pub(super) fn repair(&mut self, prober: &mut Prober, trace: &Trace) -> bool {
        let (mismatches, mut patches) = (&trace.mismatches, trace.patches().to_vec());
        let name = mismatches.first().map(|mismatch| mismatch.hit.point.name());
        let (mut mismatches, mut stream) = (mismatches.to_vec(), None);
        for _ in 0..MAX_REPAIR_ROUNDS {
            if mismatches.is_empty() || !mismatches.iter().all(|wrong| self.layout.correct(wrong)) {
                break;
            }
            let probe = Probe { interest: Interest::Checksums, ..Probe::waiving() };
            let trace = prober.run(stream.insert(self.layout.render()), &probe).trace;
            (patches, mismatches) = (trace.patches().to_vec(), trace.mismatches);
        }
        if let Some((stream, name)) = stream.zip(name) {
            self.draft.turn_into(stream, Cause::Repair { point: name.into() });
        }
        let unpatched = (!patches.is_empty()).then(|| self.draft.clone());
        apply_patches(&mut self.draft, &patches);
        // What was edited is a checksum, or a copy of another field, so it is left wrong.
        if let Some(draft) = unpatched.filter(|_| self.draft.stream == **self.draft.input()) {
            self.draft = draft;
        }
        mismatches.is_empty()
    }
}
