//! A stream as a list of its fields and of the bytes between them.
//!
//! Pieces can be changed, added and removed at will. Rendering shifts what follows, pads to bytes
//! where the format does, and keeps each length and offset true to what it counts.

mod align;
mod bit_string;
mod cut;
mod grammar;
mod parse;
mod resume;
mod sketch;
mod spans;
mod spelling;
#[cfg(test)]
mod tests;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::bits::BitOrder;
use crate::call::{Mismatch, NameId, Point};
use bit_string::BitString;
pub(crate) use grammar::Grammar;
pub(crate) use parse::Descent;
pub(crate) use resume::Resumed;
pub(crate) use sketch::Sketch;
use spelling::Spelling;

/// A varint that grows may make another grow.
const MAX_SPAN_ROUNDS: usize = 4;
/// No record is added past these, since each piece and byte slows every case.
const MAX_PIECES: usize = 1 << 14;
const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    order: BitOrder,
    /// The bits of every piece, past and present.
    store: BitString,
    pub pieces: Vec<Piece>,
    span_count: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    /// In the store.
    start: u32,
    len_bits: u32,
    /// It starts a byte, wherever it is put.
    is_aligned: bool,
    pub kind: PieceKind,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum PieceKind {
    Field(Slot),
    /// Bits that no point is known to read.
    Gap,
    /// The rest of a byte.
    Padding,
    SpanStart(SpanId),
    SpanEnd(SpanId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SpanId(u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub point: &'static Point,
    pub value: u64,
    pub width_bits: u32,
    spelling: Spelling,
    /// What it counts, and by how much its value exceeds that.
    span: Option<(SpanId, i32)>,
    is_jump: bool,
    pub is_bulk: bool,
    /// An edit has set it, so mending leaves it alone.
    pub is_pinned: bool,
}

/// A kind of place in a stream, by the name of a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Place {
    Start,
    At(NameId),
    After(NameId),
}

impl Piece {
    fn bits(&self) -> Range<usize> {
        self.start as usize..(self.start + self.len_bits) as usize
    }

    pub(crate) fn len_bits(&self) -> usize {
        self.len_bits as usize
    }

    pub(crate) fn slot(&self) -> Option<&Slot> {
        if let PieceKind::Field(slot) = &self.kind { Some(slot) } else { None }
    }

    pub(crate) fn slot_mut(&mut self) -> Option<&mut Slot> {
        if let PieceKind::Field(slot) = &mut self.kind { Some(slot) } else { None }
    }

    pub(crate) fn is_gap(&self) -> bool {
        matches!(self.kind, PieceKind::Gap)
    }

    fn edge_of(&self) -> Option<SpanId> {
        if let PieceKind::SpanStart(id) | PieceKind::SpanEnd(id) = self.kind {
            Some(id)
        } else {
            None
        }
    }
}

impl Slot {
    pub(crate) fn name(&self) -> NameId {
        self.point.name_id()
    }

    pub(crate) fn max_value(&self) -> u64 {
        self.spelling.max_value(self.width_bits)
    }

    pub(crate) fn has_variable_length(&self) -> bool {
        self.spelling.is_variable()
    }

    pub(crate) fn is_length(&self) -> bool {
        self.span.is_some()
    }
}

/// The spans whose fields are among these pieces.
fn own_spans(pieces: &[Piece]) -> Vec<SpanId> {
    pieces.iter().filter_map(|piece| Some(piece.slot()?.span?.0)).collect()
}

impl Layout {
    /// Each with the index of its piece.
    pub(crate) fn slots(&self) -> impl DoubleEndedIterator<Item = (usize, &Slot)> + Clone {
        self.pieces.iter().enumerate().filter_map(|(index, piece)| Some((index, piece.slot()?)))
    }

    /// Gives a field another value. A length no longer follows what it counts. Returns false, and
    /// changes nothing, if the value has no code.
    pub(crate) fn set(&mut self, index: usize, value: u64) -> bool {
        let is_set = self.respell(index, value);
        self.pieces[index]
            .slot_mut()
            .into_iter()
            .filter(|_| is_set)
            .for_each(|slot| slot.span = None);
        is_set
    }

    fn respell(&mut self, index: usize, value: u64) -> bool {
        let Some(&slot) = self.pieces[index].slot() else { return false };
        let bits = if slot.spelling == Spelling::Prefix {
            let twin =
                self.slots().find(|(_, other)| (other.name(), other.value) == (slot.name(), value));
            twin.map(|(twin, _)| self.pieces[twin].bits())
        } else {
            let start = self.store.len();
            slot.spelling
                .write(value, slot.width_bits, self.order, &mut self.store)
                .then(|| start..self.store.len())
        };
        let Some(bits) = bits else { return false };
        let (start, len_bits) = (bits.start as u32, bits.len() as u32);
        self.pieces[index] = Piece {
            start,
            len_bits,
            kind: PieceKind::Field(Slot { value, ..slot }),
            ..self.pieces[index]
        };
        true
    }

    /// Writes the computed value over a stored checksum. Returns whether the layout has that field.
    pub(crate) fn correct(&mut self, Mismatch { hit, computed }: &Mismatch) -> bool {
        let own = self.slots().filter(|(_, slot)| slot.name() == hit.point.name_id());
        let holds_it = |(_, slot): &(usize, &Slot)| slot.value == hit.value as u64;
        let found =
            own.clone().nth(hit.nth as usize).filter(holds_it).or_else(|| { own }.find(holds_it));
        let index = found.map(|(index, _)| index);
        index.is_some_and(|index| self.respell(index, *computed as u64))
    }

    /// Where an edited copy first differs.
    pub(crate) fn place_of_change(&self, edited: &Self) -> Place {
        let same_count = self
            .pieces
            .iter()
            .zip(&edited.pieces)
            .take_while(|(a, b)| a.bits() == b.bits())
            .count();
        let longer = if edited.pieces.len() > self.pieces.len() { edited } else { self };
        let last_same = || self.pieces[..same_count].iter().rev().find_map(Piece::slot);
        match longer.pieces.get(same_count).and_then(Piece::slot) {
            Some(slot) => Place::At(slot.name()),
            None => last_same().map_or(Place::Start, |slot| Place::After(slot.name())),
        }
    }

    pub(crate) fn forget_spans(&mut self) {
        self.pieces.iter_mut().filter_map(Piece::slot_mut).for_each(|slot| slot.span = None);
    }

    /// A piece's bits, filled up to a byte.
    pub(crate) fn bytes_of(&self, index: usize) -> Vec<u8> {
        self.store.slice(self.pieces[index].bits()).into_stream(self.order)
    }

    /// Splits off the bits by which a gap starts short of a byte. Returns the index of the rest, and
    /// the bytes that it is rendered to, if it ends with one.
    pub(crate) fn whole_bytes(&mut self, index: usize) -> Option<(usize, Range<usize>)> {
        let end = self.pieces[..=index].iter().fold(0, |position, piece| {
            let (padding_bits, bits) = piece.placed_at(position);
            position + padding_bits + bits.len()
        });
        let gap = Some(self.pieces[index]).filter(|_| end.is_multiple_of(8))?;
        let odd_bits = gap.len_bits % 8;
        let rest = Piece { start: gap.start + odd_bits, len_bits: gap.len_bits - odd_bits, ..gap };
        self.pieces.splice(index..=index, [Piece { len_bits: odd_bits, ..gap }, rest]);
        Some((index + 1, (end - rest.len_bits()) / 8..end / 8))
    }

    /// Puts the bytes in a piece's place, but for the bits by which that fell short of a byte.
    pub(crate) fn replace_bytes(&mut self, index: usize, bytes: &[u8]) {
        let Piece { len_bits, is_aligned, .. } = self.pieces[index];
        self.insert_gap(index, bytes);
        self.pieces.remove(index + 1);
        let gap = &mut self.pieces[index];
        (gap.len_bits, gap.is_aligned) =
            (gap.len_bits.saturating_sub(len_bits.wrapping_neg() % 8), is_aligned);
    }

    pub(crate) fn insert_gap(&mut self, index: usize, bytes: &[u8]) {
        let start = self.store.len() as u32;
        self.store.push_bytes(bytes, self.order);
        let gap = Piece {
            start,
            len_bits: 8 * bytes.len() as u32,
            is_aligned: true,
            kind: PieceKind::Gap,
        };
        self.pieces.insert(index, gap);
    }

    /// The pieces that a length counts, between its two edges.
    pub(crate) fn span_of(&self, index: usize) -> Option<Range<usize>> {
        let (id, _) = self.pieces[index].slot()?.span?;
        let mut edges =
            self.pieces.iter().enumerate().filter(|(_, piece)| piece.edge_of() == Some(id));
        Some(edges.next()?.0 + 1..edges.next()?.0)
    }

    /// The edges of spans that are counted from outside stay.
    pub(crate) fn remove(&mut self, range: Range<usize>) {
        let own = own_spans(&self.pieces[range.clone()]);
        let is_foreign_edge = |piece: &Piece| piece.edge_of().is_some_and(|id| !own.contains(&id));
        let edges: Vec<Piece> =
            self.pieces[range.clone()].iter().copied().filter(is_foreign_edge).collect();
        self.pieces.splice(range, edges);
    }

    /// Some of the pieces, with the spans that lie wholly among them.
    pub(crate) fn excerpt(&self, range: Range<usize>) -> Self {
        let pieces = &self.pieces[range];
        let mut whole = own_spans(pieces);
        whole.retain(|id| pieces.iter().filter(|piece| piece.edge_of() == Some(*id)).count() == 2);
        let mut excerpt = Self {
            order: self.order,
            store: BitString::default(),
            pieces: Vec::new(),
            span_count: whole.len() as u32,
        };
        let renumbered =
            |id: SpanId| whole.iter().position(|own| *own == id).map(|at| SpanId(at as u32));
        for piece in pieces {
            if let Some(piece) = piece.with_spans(renumbered) {
                excerpt.pieces.push(Piece { start: excerpt.store.len() as u32, ..piece });
                excerpt.store.append(&self.store, piece.bits());
            }
        }
        excerpt
    }

    /// How many copies of some of a layout's pieces this one can take.
    pub(crate) fn room_for(&self, donor: &Self, range: Range<usize>) -> usize {
        let len_bits = |pieces: &[Piece]| pieces.iter().map(Piece::len_bits).sum::<usize>();
        let by_count = MAX_PIECES.saturating_sub(self.pieces.len()) / range.len().max(1);
        let spare_bits = (8 * MAX_BYTES).saturating_sub(len_bits(&self.pieces));
        by_count.min(spare_bits / len_bits(&donor.pieces[range]).max(1))
    }

    pub(crate) fn insert(&mut self, index: usize, excerpt: &Self, times: usize) {
        self.store.pad_to_byte();
        let (base, first_span) = (self.store.len() as u32, self.span_count);
        self.store.append(&excerpt.store, 0..excerpt.store.len());
        let copy = |copy: u32| {
            let renumbered =
                move |id: SpanId| Some(SpanId(first_span + copy * excerpt.span_count + id.0));
            let pieces =
                excerpt.pieces.iter().filter_map(move |piece| piece.with_spans(renumbered));
            pieces.map(move |piece| Piece { start: base + piece.start, ..piece })
        };
        self.pieces.splice(index..index, (0..times as u32).flat_map(copy).collect::<Vec<_>>());
        self.span_count += times as u32 * excerpt.span_count;
    }

    pub(crate) fn render(&mut self) -> Vec<u8> {
        for _ in 0..MAX_SPAN_ROUNDS {
            if self.span_count == 0 || !self.fit_lengths() {
                break;
            }
        }
        let mut out = BitString::default();
        // Neighbours in the store are copied together.
        let (mut pending, mut position) = (0..0, 0);
        for piece in &self.pieces {
            let (padding_bits, bits) = piece.placed_at(position);
            position += padding_bits + bits.len();
            if padding_bits == 0 && (bits.start == pending.end || bits.is_empty()) {
                pending.end += bits.len();
            } else {
                out.append(&self.store, std::mem::replace(&mut pending, bits));
                out.push(0, padding_bits);
            }
        }
        out.append(&self.store, pending);
        out.into_stream(self.order)
    }

    /// Returns whether a code changed its length, which moves the spans around it.
    fn fit_lengths(&mut self) -> bool {
        let (mut edges, mut lengths, mut position) =
            (vec![(None, None); self.span_count as usize], Vec::new(), 0);
        for (index, piece) in self.pieces.iter().enumerate() {
            let (padding_bits, bits) = piece.placed_at(position);
            position += padding_bits + bits.len();
            match piece.kind {
                PieceKind::SpanStart(id) => edges[id.0 as usize].0 = Some(position as i64 / 8),
                PieceKind::SpanEnd(id) => edges[id.0 as usize].1 = Some(position as i64 / 8),
                PieceKind::Field(Slot { span: Some((id, excess)), value, .. }) => {
                    lengths.push((index, id, excess, value))
                }
                _ => {}
            }
        }
        let mut has_moved = false;
        for (index, id, excess, old) in lengths {
            if let (Some(start), Some(end)) = edges[id.0 as usize]
                && let Ok(value) = u64::try_from(end - start + i64::from(excess))
                && value != old
            {
                let len_bits = self.pieces[index].len_bits;
                has_moved |= self.respell(index, value) && self.pieces[index].len_bits != len_bits;
            }
        }
        has_moved
    }
}

impl Piece {
    /// The zeros that go before it, and its bits in the store.
    fn placed_at(&self, position: usize) -> (usize, Range<usize>) {
        let rest_of_byte = position.wrapping_neg() % 8;
        match self.kind {
            PieceKind::Padding if rest_of_byte != self.len_bits() => (rest_of_byte, 0..0),
            _ => (if self.is_aligned { rest_of_byte } else { 0 }, self.bits()),
        }
    }

    /// Gives nothing for the edge of a span that gets no number.
    fn with_spans(mut self, renumbered: impl Fn(SpanId) -> Option<SpanId>) -> Option<Self> {
        match &mut self.kind {
            PieceKind::SpanStart(id) | PieceKind::SpanEnd(id) => *id = renumbered(*id)?,
            PieceKind::Field(slot) => {
                slot.span = slot.span.and_then(|(id, excess)| Some((renumbered(id)?, excess)))
            }
            PieceKind::Gap | PieceKind::Padding => {}
        }
        Some(self)
    }
}
