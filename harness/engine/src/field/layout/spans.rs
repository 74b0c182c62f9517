//! Telling which fields are lengths and offsets, from where their values point.
//!
//! A true length points to the edge of something in every accepted stream. Each new value of a
//! point votes on each way to read it, so a chance likeness is outvoted as the corpus grows.

use std::ops::Range;

use super::align::Placed;
use super::grammar::{Grammar, Habits};
use crate::call::NameId;

/// The most bytes by which a length's end may miss its value, as for a header that it leaves out.
const MAX_SLACK_BYTES: i64 = 16;
/// Narrower fields are kinds and flags.
const MIN_WIDTH_BITS: u32 = 6;
/// From here on, a reading is no longer left to chance.
const SURE_VOTES: i8 = 5;
const VOTES_AGAINST_A_MISS: i8 = 3;

#[derive(Clone, Copy, Debug)]
enum Reading {
    /// Counted from the end of the field.
    Length { slack_bytes: i64 },
    /// Counted from the start of the stream.
    Offset { slack_bytes: i64 },
    /// Counted from the offset that is this many fields away.
    Size { offset_at: isize },
}

/// What lies at a byte's edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Edge {
    /// A field runs across it.
    None,
    /// Bytes that no point reads, or just another field.
    Plain,
    /// A checksum, the start of a record, or the end of the stream.
    Structural,
    /// The decoder comes here from elsewhere.
    Jump,
}

/// The bytes that a field counts.
pub(super) struct Counted {
    /// Among the placed hits.
    pub field: usize,
    pub bytes: Range<usize>,
}

impl Reading {
    /// The likeliest first.
    fn all() -> impl Iterator<Item = Self> {
        let slacks = (0..=MAX_SLACK_BYTES).flat_map(|bytes| [bytes, -bytes]).skip(1);
        let lengths = slacks.map(|slack_bytes| Self::Length { slack_bytes });
        let offsets = (0..=MAX_SLACK_BYTES).map(|slack_bytes| Self::Offset { slack_bytes });
        lengths.chain(offsets).chain([-1, 1, -2].map(|offset_at| Self::Size { offset_at }))
    }

    fn bytes(self, placed: &[Placed], index: usize) -> Option<Range<usize>> {
        let value_at = |index: usize| usize::try_from(placed.get(index)?.hit.value).ok();
        let (start, slack_bytes) = match self {
            Self::Length { slack_bytes } => (placed[index].bits.end.div_ceil(8), slack_bytes),
            Self::Offset { slack_bytes } => (0, slack_bytes),
            Self::Size { offset_at } => {
                let other = index.checked_add_signed(offset_at)?;
                (
                    value_at(other)
                        .filter(|offset| *offset > 0 && placed[other].hit.width_bits >= 16)?,
                    0,
                )
            }
        };
        let end = start.checked_add(value_at(index)?)?.checked_add_signed(slack_bytes as isize)?;
        (start <= end).then_some(start..end)
    }

    fn vote(self, value: u128, bytes: Option<Range<usize>>, edges: &[Edge]) -> i8 {
        let at = |offset: Option<usize>| {
            offset.and_then(|offset| edges.get(offset)).copied().unwrap_or(Edge::None)
        };
        let (start, end) =
            (at(bytes.clone().map(|it| it.start)), at(bytes.clone().map(|it| it.end)));
        match (self, end) {
            (_, Edge::None) => -VOTES_AGAINST_A_MISS,
            // Too short a span points to the next field, whatever it means.
            _ if value < 2 => 0,
            (Self::Size { .. }, _) if start < Edge::Jump => -1,
            (Self::Length { .. } | Self::Size { .. }, Edge::Structural) | (_, Edge::Jump) => 1,
            (Self::Length { slack_bytes: 0 }, Edge::Plain) => 0,
            _ => -1,
        }
    }
}

fn edges(placed: &[Placed], stream_bytes: usize, grammar: &Grammar) -> Vec<Edge> {
    let mut edges = vec![Edge::Plain; stream_bytes + 1];
    let mut seen: Vec<NameId> = Vec::new();
    let mut last_rank = 0;
    for Placed { hit, bits, is_jump, .. } in placed {
        let name = hit.point.name_id();
        let rank = seen.iter().position(|other| *other == name).unwrap_or_else(|| {
            seen.push(name);
            seen.len() - 1
        });
        let is_bulk = grammar.bulk.contains(&name);
        let restarts = std::mem::replace(&mut last_rank, rank) >= rank && !is_bulk;
        edges[bits.start / 8 + 1..bits.end.div_ceil(8).max(bits.start / 8 + 1)].fill(Edge::None);
        if bits.start.is_multiple_of(8) && *is_jump && !is_bulk {
            edges[bits.start / 8] = Edge::Jump;
        } else if bits.start.is_multiple_of(8) && (restarts || hit.point.is_checksum()) {
            edges[bits.start / 8] = Edge::Structural;
        }
    }
    edges[stream_bytes] = Edge::Structural;
    edges
}

fn could_count(Placed { hit, .. }: &Placed, grammar: &Grammar) -> bool {
    hit.width_bits >= MIN_WIDTH_BITS
        && !hit.point.is_checksum()
        && !grammar.bulk.contains(&hit.point.name_id())
}

/// Notes the values of an accepted stream, and their votes.
pub(super) fn learn(grammar: &mut Grammar, placed: &[Placed], stream_bytes: usize) {
    let mut lazy_edges = None;
    for (index, field) in placed.iter().enumerate() {
        let name = field.hit.point.name_id();
        if grammar.habits_mut(name).add_value(field.hit.value as u64) && could_count(field, grammar)
        {
            let edges = lazy_edges.get_or_insert_with(|| edges(placed, stream_bytes, grammar));
            let votes = &mut grammar.habits_mut(name).span_votes;
            votes.resize(Reading::all().count(), 0);
            for (votes, reading) in votes.iter_mut().zip(Reading::all()) {
                *votes = votes.saturating_add(reading.vote(
                    field.hit.value,
                    reading.bytes(placed, index),
                    edges,
                ));
            }
        }
    }
}

/// `takes_chance` says whether to believe a point that few values have voted on.
pub(super) fn counted(
    grammar: &Grammar,
    placed: &[Placed],
    stream_bytes: usize,
    takes_chance: impl Fn(NameId) -> bool,
) -> Vec<Counted> {
    let reading_of = |(habits, index): (&Option<Box<Habits>>, u32)| {
        let votes = &habits.as_ref()?.span_votes;
        let best = votes.iter().copied().max().filter(|best| *best > 0)?;
        // A farther edge, such as the next record's, gets as many votes as the true one.
        let (_, reading) =
            votes.iter().zip(Reading::all()).find(|(votes, _)| **votes > best / 2)?;
        let is_usual = matches!(
            reading,
            Reading::Length { slack_bytes: 0 } | Reading::Offset { slack_bytes: 0 }
        );
        let best = if is_usual { best.saturating_add(2) } else { best };
        (best >= SURE_VOTES || (best >= SURE_VOTES - 2 && takes_chance(NameId(index))))
            .then_some(reading)
    };
    let readings: Vec<Option<Reading>> = grammar.points.iter().zip(0..).map(reading_of).collect();
    let counted = |(field, Placed { hit, .. }): (usize, &Placed)| {
        let bytes = readings[hit.point.name_id().0 as usize]?.bytes(placed, field)?;
        (bytes.end <= stream_bytes).then_some(Counted { field, bytes })
    };
    placed.iter().enumerate().filter_map(counted).collect()
}
