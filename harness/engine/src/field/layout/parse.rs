//! Cutting a stream into pieces.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::align::{Placed, Retries, align};
use super::bit_string::BitString;
use super::grammar::{Grammar, Habits};
use super::spans::Counted;
use super::spelling::Spelling;
use super::{Layout, Piece, PieceKind, Slot, SpanId, spans};
use crate::base::seed::Seed;
use crate::call::{Hit, NameId, Run};
use crate::field::bits::BitOrder;
use crate::field::prober::Prober;
use crate::model::outcome::Outcome;

/// A point repeats in a tight loop if it comes back this many times, each within a few hits.
const MIN_TIGHT_REPEATS: u32 = 12;
const MAX_TIGHT_PERIOD: u64 = 3;
const MAX_STREAMS_PER_LOOP: usize = 8;
const RETRY_INTERVAL: u64 = 8;

/// Where streams come from. An edit can repeat any record, so evolved ones speak only for the points
/// that no others have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Descent {
    Natural,
    Evolved,
}

impl Grammar {
    /// A tight loop counts only if a fair share of the streams with that point have it.
    pub(crate) fn learn_bulk(&mut self, runs: &[&Run], descent: Descent) {
        let is_open = |name: NameId| descent == Descent::Natural || !self.sorted.contains(&name);
        let mut points = runs.iter().flat_map(|run| &run.trace.points);
        if self.is_plain || !points.any(|(point, _)| is_open(point.name_id())) {
            return;
        }
        let mut counts: BTreeMap<NameId, (usize, usize)> = BTreeMap::new();
        for (name, is_tight) in runs.iter().flat_map(|run| tight_loops(&run.trace.hits)) {
            let (stream_count, tight_count) = counts.entry(name).or_default();
            *stream_count += 1;
            *tight_count += usize::from(is_tight);
        }
        counts.retain(|name, _| is_open(*name));
        self.sorted.extend(counts.keys());
        counts.retain(|_, (all, tight)| *tight * MAX_STREAMS_PER_LOOP >= *all);
        self.bulk.extend(counts.into_keys());
    }
}

/// Each name that is hit, and whether it repeats in a tight loop.
fn tight_loops(hits: &[Hit]) -> impl Iterator<Item = (NameId, bool)> + use<> {
    let mut loops: FxHashMap<NameId, (u64, u32)> = FxHashMap::default();
    for hit in hits {
        let (last_index, repeats) = loops.entry(hit.point.name_id()).or_default();
        let goes_on = hit.index - *last_index <= MAX_TIGHT_PERIOD || *repeats >= MIN_TIGHT_REPEATS;
        (*last_index, *repeats) = (hit.index, if goes_on { *repeats + 1 } else { 0 });
    }
    loops.into_iter().map(|(name, (_, repeats))| (name, repeats >= MIN_TIGHT_REPEATS))
}

impl Layout {
    /// `run` is of the stream, with every hit kept. `chance` decides the doubtful lengths.
    pub(crate) fn parse(
        prober: &mut Prober,
        grammar: &mut Grammar,
        stream: &[u8],
        run: &Run,
        chance: Seed,
    ) -> Self {
        let retries =
            if chance.0.is_multiple_of(RETRY_INTERVAL) { Retries::All } else { Retries::None };
        let (placed, order) = align(prober, grammar, stream, &run.trace.hits, retries);
        if matches!(run.outcome, Outcome::Accepted(_)) {
            spans::learn(grammar, &placed, stream.len());
        }
        Self::of_placed(grammar, &placed, BitString::of_stream(stream, order), order, chance)
    }

    pub(super) fn of_placed(
        grammar: &Grammar,
        placed: &[Placed],
        store: BitString,
        order: BitOrder,
        chance: Seed,
    ) -> Self {
        let len_bits = store.len();
        let takes_chance = |name: NameId| chance.nth(name.0.into()).0.is_multiple_of(2);
        let counted = spans::counted(grammar, placed, len_bits / 8, takes_chance);
        let mut layout = Self {
            order,
            store,
            pieces: Vec::with_capacity(placed.len() + 16),
            span_count: counted.len() as u32,
        };

        let mut spans = vec![None; placed.len()];
        // At one place, spans end before others start, and inner ones end first.
        let mut edges: Vec<(usize, Rank, Piece)> = Vec::new();
        for (Counted { field, bytes }, id) in counted.into_iter().zip((0..).map(SpanId)) {
            spans[field] = Some((id, (placed[field].hit.value as i64 - bytes.len() as i64) as i32));
            let edge = |kind| Piece { start: 0, len_bits: 0, is_aligned: true, kind };
            let end = if bytes.is_empty() {
                Rank::EmptyEnd
            } else {
                Rank::End(std::cmp::Reverse(bytes.start))
            };
            edges.push((8 * bytes.start, Rank::Start, edge(PieceKind::SpanStart(id))));
            edges.push((8 * bytes.end, end, edge(PieceKind::SpanEnd(id))));
        }
        let fields = placed.iter().zip(spans).map(|(placed, span)| {
            (placed.bits.start, Rank::Field, piece_of(placed, span, grammar))
        });
        edges.extend(fields);
        edges.sort_by_key(|(at, rank, _)| (*at, *rank));

        let mut position = 0;
        for (at, _, piece) in edges {
            // A field that is read twice, or an edge within a field, is left out.
            if at >= position {
                layout.push_gap(position..at, piece.is_aligned);
                layout.pieces.push(piece);
                position = at + piece.len_bits();
            }
        }
        layout.push_gap(position..len_bits, true);
        layout
    }

    fn push_gap(&mut self, mut bits: Range<usize>, is_next_aligned: bool) {
        let piece = |bits: Range<usize>, kind| {
            let is_aligned = bits.start.is_multiple_of(8) && is_next_aligned;
            Piece { start: bits.start as u32, len_bits: bits.len() as u32, is_aligned, kind }
        };
        let rest = bits.start..bits.start.next_multiple_of(8);
        let is_padding = is_next_aligned
            && (rest.end == bits.end || self.store.read(rest.start, rest.len()) == 0);
        if !rest.is_empty() && rest.end <= bits.end && is_padding {
            bits.start = rest.end;
            self.pieces.push(piece(rest, PieceKind::Padding));
        }
        self.pieces.extend((!bits.is_empty()).then(|| piece(bits, PieceKind::Gap)));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    End(std::cmp::Reverse<usize>),
    Start,
    EmptyEnd,
    Field,
}

fn piece_of(
    Placed { hit, bits, spelling, is_jump }: &Placed,
    span: Option<(SpanId, i32)>,
    grammar: &Grammar,
) -> Piece {
    let habits = grammar.habits(hit.point.name_id());
    let slot = Slot { span, is_jump: *is_jump, ..Slot::new(hit, *spelling, grammar) };
    Piece {
        start: bits.start as u32,
        len_bits: bits.len() as u32,
        is_aligned: habits.is_some_and(|habits| !habits.starts_within_byte),
        kind: if habits.is_some_and(Habits::is_padding) {
            PieceKind::Padding
        } else {
            PieceKind::Field(slot)
        },
    }
}

impl Slot {
    pub(super) fn new(hit: &Hit, spelling: Spelling, grammar: &Grammar) -> Self {
        Self {
            point: hit.point,
            value: hit.value as u64,
            width_bits: hit.width_bits,
            spelling,
            span: None,
            is_jump: false,
            is_bulk: grammar.bulk.contains(&hit.point.name_id()),
            is_pinned: false,
        }
    }
}
