//! Edits that pay no heed to the edges of pieces.

use std::ops::Range;

use super::bit_string::BitString;
use super::{Layout, Piece, PieceKind};

impl Layout {
    /// The offset in bits at which each piece is rendered.
    pub(crate) fn starts(&self) -> impl Iterator<Item = usize> {
        self.pieces.iter().scan(0, |position, piece| {
            let (padding_bits, bits) = piece.placed_at(*position);
            *position += padding_bits + bits.len();
            Some(*position - bits.len())
        })
    }

    /// Each checksum's index, and its offset in bytes.
    pub(crate) fn checksums(&self) -> impl Iterator<Item = (usize, usize)> {
        let pieces = self.pieces.iter().zip(self.starts()).enumerate();
        let checksums = pieces
            .filter(|(_, (piece, _))| piece.slot().is_some_and(|slot| slot.point.is_checksum()));
        checksums.map(|(index, (_, start))| (index, start / 8))
    }

    /// Takes away the bytes before a piece, but no edge of a span. Returns false, having taken
    /// fewer, if it comes to the start, or to a field that an edit has set.
    pub(crate) fn cut_before(&mut self, mut index: usize, len_bytes: usize) -> bool {
        let starts: Vec<usize> = self.starts().take(index).collect();
        let end = starts
            .last()
            .map_or(0, |start| start + self.pieces[index - 1].placed_at(*start).1.len());
        let Some(cut) = end.div_ceil(8).checked_sub(len_bytes).map(|bytes| 8 * bytes) else {
            return false;
        };
        while let Some(last) = index.checked_sub(1) {
            let piece = &mut self.pieces[last];
            if starts[last] + piece.len_bits() <= cut && piece.edge_of().is_none() {
                break;
            } else if piece.slot().is_some_and(|slot| slot.is_pinned) {
                return false;
            } else if piece.edge_of().is_none() {
                (piece.kind, piece.len_bits) =
                    (PieceKind::Gap, cut.saturating_sub(starts[last]) as u32);
                if piece.len_bits == 0 {
                    self.pieces.remove(last);
                }
            }
            index = last;
        }
        true
    }

    /// Puts the low `len_bits` of `bits` in the place of some of a piece's own. It becomes a gap.
    pub(crate) fn splice_bits(
        &mut self,
        index: usize,
        range: Range<usize>,
        bits: u64,
        len_bits: usize,
    ) {
        let (old, start) = (self.pieces[index], self.store.len());
        let mut spliced = self.store.slice(old.bits().start..old.bits().start + range.start);
        spliced.push(bits, len_bits);
        spliced.append(&self.store, old.bits().start + range.end..old.bits().end);
        self.store.append(&spliced, 0..spliced.len());
        self.pieces[index] = Piece {
            start: start as u32,
            len_bits: spliced.len() as u32,
            kind: PieceKind::Gap,
            ..old
        };
    }

    /// Writes over the stream from this offset on. The fields there become gaps. Returns the index
    /// of the first piece that it changed.
    pub(crate) fn overwrite(&mut self, at_byte: usize, bytes: &[u8]) -> Option<usize> {
        const STEP_BITS: usize = 56;
        let (bits, at) = (BitString::of_stream(bytes, self.order), 8 * at_byte);
        let mut first = None;
        for (index, start) in Vec::from_iter(self.starts()).into_iter().enumerate() {
            let shared =
                at.max(start)..(at + bits.len()).min(start + self.pieces[index].len_bits());
            for from in shared.clone().step_by(STEP_BITS) {
                let len = STEP_BITS.min(shared.end - from);
                self.splice_bits(
                    index,
                    from - start..from - start + len,
                    bits.read(from - at, len),
                    len,
                );
                first.get_or_insert(index);
            }
        }
        first
    }

    /// Up to 56 of a piece's bits, the first lowest.
    pub(crate) fn bits_of(&self, index: usize, range: Range<usize>) -> u64 {
        self.store.read(self.pieces[index].bits().start + range.start, range.len())
    }
}
