//! What a call shows of a stream. A stream is kept for a feature that no cheaper one has.

use serde::{Deserialize, Serialize};

use crate::call::{EdgeHit, Hit, NameId, Run, Usage};
use crate::field::Grammar;
use crate::model::outcome::{Outcome, OutcomeClass};

/// Only a point's first values are told apart, which are those of the starting streams.
const MAX_TAGS: usize = 12;
const FIRST_TAG_CLASS: u32 = 96;

/// It keeps the tiniest streams, in which most edits fail, from displacing all others.
const COST_OF_ANY_CALL: u64 = 256;

/// The groups below are those of names, and those above are of edges.
const NO_NAME: u64 = FeatureId::GROUP_COUNT as u64 / 2 - 1;
/// Neighbouring edges are of one function, as a rule.
const EDGES_PER_GROUP: u32 = 24;
/// About as many take as long as a hit.
const COMPARISONS_PER_HIT: u64 = 8;
const MIN_TELLING_HITS: u64 = 8;

/// A hash of one fact, and its group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct FeatureId(u32);

/// Stands in for the time of a call. It goes up by one for each fifth more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct CostClass(u8);

#[derive(Clone, Copy)]
enum Fact {
    Hit,
    Value,
    Width,
    Succession,
    Count,
    Trend,
    Ending,
}

impl FeatureId {
    pub(super) const GROUP_COUNT: usize = 1 << 11;

    /// The first word is the name that the fact is about.
    fn new(fact: Fact, is_accepted: bool, [a, b]: [u64; 2]) -> Self {
        let words = [fact as u64 * 2 + u64::from(is_accepted), a, b];
        let hash = words.into_iter().fold(0u64, |hash, word| {
            (hash.rotate_left(29) ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let group = a % (NO_NAME + 1);
        Self((hash >> 43) as u32 * Self::GROUP_COUNT as u32 + group as u32)
    }

    pub(super) fn of_valid_hit(name: NameId) -> Self {
        Self::new(Fact::Hit, true, [name.0.into(), 0])
    }

    /// In a rejected stream, how often a loop went round is of no use to its children.
    pub(super) fn of_edge(hit: EdgeHit, is_accepted: bool) -> Self {
        const GROUPS: u32 = FeatureId::GROUP_COUNT as u32 / 2;
        let (run, offset) = (hit.edge() / EDGES_PER_GROUP, hit.edge() % EDGES_PER_GROUP);
        let class = if is_accepted { hit.class() } else { EdgeHit::CLASS_COUNT };
        let fact = (run / GROUPS * EDGES_PER_GROUP + offset) * (EdgeHit::CLASS_COUNT + 1) + class;
        Self(fact.wrapping_mul(2 * GROUPS) + GROUPS + run % GROUPS)
    }

    /// Of an edge.
    pub(super) fn without_count(self) -> Self {
        let class = self.0 / Self::GROUP_COUNT as u32 % (EdgeHit::CLASS_COUNT + 1);
        Self(self.0 - class % EdgeHit::CLASS_COUNT * Self::GROUP_COUNT as u32)
    }

    pub(super) fn is_of_edge(self) -> bool {
        self.group() as u64 > NO_NAME
    }

    /// The facts about one name are one group.
    pub(super) fn group(self) -> usize {
        self.0 as usize % Self::GROUP_COUNT
    }

    /// Wrong in a program with very many names, which only blurs the focus.
    pub(super) fn name(self) -> Option<NameId> {
        Some(self.group() as u64).filter(|name| *name < NO_NAME).map(|name| NameId(name as u32))
    }
}

pub(super) fn cost_of(stream: &[u8], run: &Run) -> u64 {
    let output_bytes =
        if let Outcome::Accepted(decoded) = &run.outcome { decoded.bytes.len() } else { 0 };
    let has_few_hits = run.trace.hit_count < MIN_TELLING_HITS;
    let work = if has_few_hits { run.trace.comparison_count() / COMPARISONS_PER_HIT } else { 0 }
        .max(run.trace.hit_count);
    (stream.len() / 4 + output_bytes / 8) as u64 + work + COST_OF_ANY_CALL
}

impl CostClass {
    pub(super) fn of(cost: u64) -> Self {
        let bits = cost.max(4).ilog2();
        Self((4 * bits + (cost >> (bits - 2) & 3) as u32) as u8)
    }
}

fn magnitude(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// Below 128. Small values are themselves; others count by their size, from either end of the range.
fn class(hit: &Hit, is_bulk: bool, grammar: &Grammar) -> u32 {
    let (value, from_top) = (hit.value as u64, (hit.mask() - hit.value) as u64);
    let is_tag =
        || grammar.values(hit.point.name_id()).iter().take(MAX_TAGS).any(|tag| *tag == value);
    match value {
        _ if is_bulk && from_top < value => 64 + magnitude(from_top).min(31),
        _ if is_bulk => magnitude(value).min(63),
        0..32 if hit.width_bits <= 5 => value as u32,
        0..9 => value as u32,
        0x1_0000.. if is_tag() => {
            FIRST_TAG_CLASS + (value.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 59) as u32
        }
        _ if from_top < value => 64 + magnitude(from_top).min(31) / 2,
        _ => 28 + magnitude(value).min(35),
    }
}

/// What one call has shown of one name so far.
#[derive(Clone, Copy, Default)]
struct Seen {
    classes: u128,
    widths: u128,
    predecessors: u128,
    count: u64,
    last_value: u64,
    is_bulk: bool,
}

/// Sets the bit, and says whether it was clear.
fn is_first(bits: &mut u128, index: u32) -> bool {
    let bit = 1 << (index % 128);
    std::mem::replace(bits, *bits | bit) & bit == 0
}

/// From 0 to 2.
fn order(value: u64, other: u64) -> u64 {
    (value.cmp(&other) as i64 + 1) as u64
}

/// The features of one call, hit by hit.
struct Collector<'g> {
    grammar: &'g Grammar,
    is_accepted: bool,
    features: Vec<FeatureId>,
    /// By name.
    seen: Vec<Seen>,
    last_name: u32,
}

/// The list may repeat itself.
pub(super) fn features_of(run: &Run, grammar: &Grammar) -> Vec<FeatureId> {
    let name_count = run.trace.points.iter().map(|(point, _)| point.name_id().0 + 1).max();
    let mut collector = Collector {
        grammar,
        is_accepted: matches!(run.outcome, Outcome::Accepted(_)),
        features: Vec::with_capacity(256),
        seen: vec![Seen::default(); name_count.unwrap_or(0) as usize],
        last_name: 0,
    };
    run.trace
        .hits
        .iter()
        .filter(|hit| !hit.point.is_checksum())
        .for_each(|hit| collector.note(hit));
    match &run.outcome {
        Outcome::Accepted(decoded) => collector.note_acceptance(run, decoded.bytes.len()),
        outcome => {
            let error = OutcomeClass::of(&[], outcome).map_or(0, OutcomeClass::number);
            collector.add(Fact::Ending, [NO_NAME, error << 32 | u64::from(collector.last_name)]);
        }
    }
    collector.features
}

impl Collector<'_> {
    fn add(&mut self, fact: Fact, words: [u64; 2]) {
        self.features.push(FeatureId::new(fact, self.is_accepted, words));
    }

    fn note(&mut self, hit: &Hit) {
        let name = hit.point.name_id();
        let mut seen = self.seen[name.0 as usize];
        if seen.count == 0 {
            seen.is_bulk = self.grammar.bulk.contains(&name);
        }
        if is_first(&mut seen.predecessors, self.last_name) {
            self.add(Fact::Succession, [name.0.into(), self.last_name.into()]);
        }
        // In a rejected stream, the values that stopped it are of no use to its children.
        if self.is_accepted {
            self.note_value(hit, &mut seen);
        }
        self.seen[name.0 as usize] =
            Seen { count: seen.count + 1, last_value: hit.value as u64, ..seen };
        self.last_name = name.0;
    }

    fn note_value(&mut self, hit: &Hit, seen: &mut Seen) {
        let (name, value) = (hit.point.name_id(), hit.value as u64);
        let (word, class) = (u64::from(name.0), class(hit, seen.is_bulk, self.grammar));
        if is_first(&mut seen.classes, class) {
            self.add(Fact::Value, [word, class.into()]);
        }
        if is_first(&mut seen.widths, hit.width_bits) {
            self.add(Fact::Width, [word, hit.width_bits.into()]);
        }
        if !seen.is_bulk && seen.count > 0 {
            let step =
                seen.last_value.min(4) << 16 | value.min(4) << 8 | order(value, seen.last_value);
            self.add(Fact::Trend, [word, step]);
        }
    }

    fn note_acceptance(&mut self, run: &Run, output_bytes: usize) {
        self.add(Fact::Ending, [NO_NAME, magnitude(output_bytes as u64).into()]);
        for (point, Usage { hits, .. }) in &run.trace.points {
            let class = if *hits <= 4 { *hits } else { 2 + u64::from(magnitude(*hits)) };
            self.features.push(FeatureId::of_valid_hit(point.name_id()));
            self.add(Fact::Count, [point.name_id().0.into(), class]);
        }
    }
}
