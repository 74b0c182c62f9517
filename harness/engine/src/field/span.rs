//! The bytes that a length field counts.
//!
//! A munged length alone derails all that follows it. With its bytes cut or grown to match, the
//! stream stays whole, and becomes one that no encoder writes: an empty block, or the largest.

use super::{Field, Prober};
use crate::case::{Edit, edited};
use crate::trace::{Hit, Keep, Probe};

/// Just past the largest blocks of most formats.
const MAX_GROWTH_BYTES: u128 = 1 << 17;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    /// The offset after the field itself.
    start: usize,
    end: usize,
    len: u128,
}

impl Span {
    /// The edit that makes the bytes fit another value of the field.
    pub(crate) fn resizing(&self, len: u128) -> Option<Edit> {
        match len.checked_sub(self.len) {
            Some(growth) => (growth <= MAX_GROWTH_BYTES).then(|| Edit::Repeat {
                at: self.end - 1,
                len: 1,
                times: 1 + growth as usize,
            }),
            None => {
                let cut = self.end.checked_sub(usize::try_from(self.len - len).ok()?)?;
                (cut >= self.start).then(|| Edit::delete(cut..self.end))
            }
        }
    }
}

impl Field {
    /// The first read that goes astray when the value is off by one lies just after the span.
    /// `hits` are those of the stream as it is.
    pub(crate) fn span(&self, prober: &mut Prober, stream: &[u8], hits: &[Hit]) -> Option<Span> {
        let hit = self.hit;
        let start = self.positions().into_iter().max()?.byte() + 1;
        if hit.point.is_checksum() || hit.value > (stream.len() - start) as u128 {
            return None;
        }
        let nudged = hit.value.checked_sub(1).unwrap_or(1);
        let injections = [hit.injection(nudged)];
        let probe = Probe { injections: &injections, ..Probe::waiving() };
        let astray = prober.run(stream, &Probe { keep: Keep::Some, ..probe }).trace.hits;
        let is_later = |other: &&Hit| other.index > hit.index;
        let mut pairs = hits.iter().filter(is_later).zip(astray.iter().filter(is_later));
        let (after, moved) =
            pairs.find(|(old, new)| (old.path_hash, old.value) != (new.path_hash, new.value))?;
        if after.path_hash != moved.path_hash {
            return None;
        }
        let end = Self::locate(prober, stream, *after).positions().into_iter().min()?.byte();
        let span = Span { start, end, len: hit.value };
        let resized = edited(stream, &[span.resizing(nudged).filter(|_| end >= start)?]);
        let seen = prober.run(&resized, &Probe { watch: Some(after.index), ..probe }).trace.watched;
        seen.filter(|seen| (seen.path_hash, seen.value) == (after.path_hash, after.value))
            .and(Some(span))
    }
}
