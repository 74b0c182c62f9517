//! Choosing the decoder whose points to follow. A reference may have none, or only checksums.

use super::prober::Prober;
use crate::call::{Probe, Run};
use crate::model::target::DecoderId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Marks {
    Any,
    Fields,
    Checksums,
}

impl Marks {
    /// A crash loses the trace, and with it any checksum that could be repaired.
    fn are_in(self, run: &Run) -> bool {
        match self {
            Self::Any => run.was_fatal || run.trace.hit_count > 0,
            Self::Fields => {
                run.was_fatal || run.trace.points.iter().any(|(point, _)| !point.is_checksum())
            }
            Self::Checksums => run.trace.last_checksum.is_some(),
        }
    }
}

impl Prober<'_, '_> {
    /// Moves to the first decoder, from its own on, that reads the wanted marks in the stream, or
    /// else any. Returns that decoder's run. If none reads any, it moves to the target's first.
    pub(crate) fn follow_marks(
        &mut self,
        stream: &[u8],
        wanted: Marks,
        probe: &Probe,
    ) -> Option<Run> {
        let mut decoders: Vec<DecoderId> = self.executor.target.own_decoder_ids().collect();
        decoders.sort_by_key(|id| id.0 < self.decoder.0);
        let mut fallback = None;
        for id in decoders {
            self.decoder = id;
            let run = self.run(stream, probe);
            if wanted.are_in(&run) {
                return Some(run);
            } else if Marks::Any.are_in(&run) {
                fallback.get_or_insert((id, run));
            }
        }
        let (id, run) = fallback.unzip();
        self.decoder = id.unwrap_or(DecoderId(0));
        run
    }
}
