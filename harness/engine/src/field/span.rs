//! The bytes that a length field counts.
//!
//! A munged length alone derails all that follows it. With its bytes cut or grown to match, the
//! stream stays whole, and becomes one that no encoder writes: an empty block, or the largest.

use std::ops::Range;

use super::Field;
use super::prober::Prober;
use crate::call::{Hit, Keep, Probe};
use crate::model::case::{Edit, edited};

/// Just past the largest blocks of most formats.
const MAX_GROWTH_BYTES: u128 = 1 << 17;

/// Other header fields may lie between a length and what it counts.
const MAX_GAP_BYTES: usize = 16;

/// A span is first suspected from the field's place and value. A probe may then confirm its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    /// The offset after the field itself.
    start: usize,
    end: usize,
    len: u128,
}

impl Span {
    /// The farthest that the field could count. Any number but a checksum could be a length.
    pub(crate) fn suspected(field: &Field) -> Option<Self> {
        let start = field.positions().into_iter().max()?.byte() + 1;
        let len =
            usize::try_from(field.hit.value).ok().filter(|_| !field.hit.point.is_checksum())?;
        Some(Self {
            start,
            end: (start + MAX_GAP_BYTES - 1).checked_add(len)?,
            len: field.hit.value,
        })
    }

    /// The field's value once these bytes are gone, if they lie in the span.
    pub(crate) fn len_without(&self, deleted: &Range<usize>) -> Option<u128> {
        let is_inside = self.start <= deleted.start && deleted.end <= self.end;
        self.len.checked_sub(deleted.len() as u128).filter(|_| is_inside)
    }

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
    pub(crate) fn confirmed_span(
        &self,
        prober: &mut Prober,
        stream: &[u8],
        hits: &[Hit],
    ) -> Option<Span> {
        let hit = self.hit;
        let Span { start, .. } = Span::suspected(self)?;
        if hit.value > (stream.len() - start) as u128 {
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
