//! What a call shows of a stream. A stream is kept for a feature that no cheaper one has.

use serde::{Deserialize, Serialize};

use crate::base::seed::Seed;
use crate::call::{Hit, NameId, Run};
use crate::field::Grammar;
use crate::model::outcome::{Outcome, OutcomeClass};
use crate::search::mechanism::{Mechanism, knob};

/// Only a point's first values are told apart, which are those of the starting streams.
const MAX_TAGS: usize = 12;
/// The pairs grow with the square of this.
const MAX_PAIRED: usize = 64;
/// Stands for any value of a point that has many.
const PRESENT: u64 = 0xff;
/// A number is compared with the latest values of some other points. Narrower fields are kinds and flags.
const MIN_NUMBER_BITS: u32 = 9;
const MAX_RELATED: usize = 12;
const MAX_RELATED_HITS: u64 = 4;
const NO_NAME: u64 = FeatureId::GROUP_COUNT as u64 / 2 - 1;

/// A hash of one fact, and its group. Another source of feedback needs only to add its own.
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
    Pair,
    Relation,
}

impl FeatureId {
    pub(super) const GROUP_COUNT: usize = 1 << 10;

    /// The first word is the name that the fact is about.
    fn new(fact: Fact, is_accepted: bool, [a, b]: [u64; 2]) -> Self {
        let words = [fact as u64 * 2 + u64::from(is_accepted), a, b];
        let hash = words.into_iter().fold(0u64, |hash, word| {
            (hash.rotate_left(29) ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let group = (2 * a as usize + usize::from(matches!(fact, Fact::Pair | Fact::Relation)))
            % Self::GROUP_COUNT;
        Self((hash >> 42) as u32 * Self::GROUP_COUNT as u32 + group as u32)
    }

    pub(super) fn of_valid_hit(name: NameId) -> Self {
        Self::new(Fact::Hit, true, [name.0.into(), 0])
    }

    /// A point's pairs are one group, and its other facts another.
    pub(super) fn group(self) -> usize {
        self.0 as usize % Self::GROUP_COUNT
    }

    /// Wrong in a program with very many names, which only blurs the focus.
    pub(super) fn name(self) -> NameId {
        NameId(self.group() as u32 / 2)
    }

    pub(super) fn lot(self, seed: Seed) -> u64 {
        1 + ((u64::from(self.0) ^ seed.0).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58)
    }
}

pub(super) fn cost_of(stream: &[u8], run: &Run) -> u64 {
    let output_bytes =
        if let Outcome::Accepted(decoded) = &run.outcome { decoded.bytes.len() } else { 0 };
    (stream.len() / 4 + output_bytes / 8) as u64 + run.trace.hit_count + 64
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
        0x1_0000.. if is_tag() => 96 + (value.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 59) as u32,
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

/// The list may repeat itself.
pub(super) fn features_of(run: &Run, grammar: &Grammar) -> Vec<FeatureId> {
    let (hits, is_accepted) = (&run.trace.hits, matches!(run.outcome, Outcome::Accepted(_)));
    let mut features = Vec::with_capacity(256);
    let mut add = |fact, words| features.push(FeatureId::new(fact, is_accepted, words));
    let name_count = run.trace.points.iter().map(|(point, _)| point.name_id().0 + 1).max();
    let mut seen = vec![Seen::default(); name_count.unwrap_or(0) as usize];
    let (mut paired, mut last_name): (Vec<u64>, u32) = (Vec::new(), 0);
    let mut numbers: Vec<(NameId, u64)> = Vec::new();
    for hit in hits.iter().filter(|hit| !hit.point.is_checksum()) {
        let name = hit.point.name_id();
        let (seen, value) = (&mut seen[name.0 as usize], hit.value as u64);
        if seen.count == 0 {
            seen.is_bulk = grammar.bulk.contains(&name);
        }
        let class = class(hit, seen.is_bulk, grammar);
        // In a rejected stream, the values that stopped it are of no use to its children.
        if is_first(&mut seen.classes, class) && is_accepted {
            add(Fact::Value, [name.0.into(), class.into()]);
            let is_kind =
                grammar.values(name).len() <= knob("enum", 8) as usize || matches!(class, 96..);
            if !seen.is_bulk
                && paired.len() < MAX_PAIRED
                && (is_kind || seen.count == 0 && knob("presence", 1) == 1)
            {
                paired.push(u64::from(name.0) << 8 | if is_kind { class.into() } else { PRESENT });
            }
        }
        if is_accepted
            && !seen.is_bulk
            && hit.width_bits >= MIN_NUMBER_BITS
            && seen.count < MAX_RELATED_HITS
            && class < 96
            && Mechanism::Relations.is_on()
        {
            numbers.retain(|(other, _)| *other != name);
            for (other, others_value) in numbers.iter().rev().take(MAX_RELATED) {
                let order = (value.cmp(others_value) as i64 + 1) as u64;
                add(
                    Fact::Relation,
                    [
                        name.0.into(),
                        u64::from(other.0) << 8 | order << 1 | u64::from(seen.count > 0),
                    ],
                );
            }
            numbers.push((name, value));
        }
        if is_accepted && is_first(&mut seen.widths, hit.width_bits) {
            add(Fact::Width, [name.0.into(), hit.width_bits.into()]);
        }
        if is_first(&mut seen.predecessors, last_name) {
            add(Fact::Succession, [name.0.into(), last_name.into()]);
        }
        if is_accepted && !seen.is_bulk && seen.count > 0 {
            let steps = [
                seen.last_value.min(4),
                value.min(4),
                (value.cmp(&seen.last_value) as i64 + 1) as u64,
            ];
            add(
                Fact::Trend,
                [name.0.into(), steps.into_iter().fold(0, |all, step| all << 8 | step)],
            );
        }
        (seen.count, seen.last_value, last_name) = (seen.count + 1, value, name.0);
    }
    match &run.outcome {
        Outcome::Accepted(decoded) => {
            add(Fact::Ending, [NO_NAME, magnitude(decoded.bytes.len() as u64).into()])
        }
        outcome => add(
            Fact::Ending,
            [
                NO_NAME,
                OutcomeClass::of(&[], outcome).map_or(0, OutcomeClass::number) << 32
                    | u64::from(last_name),
            ],
        ),
    }
    if is_accepted {
        run.trace
            .points
            .iter()
            .for_each(|(point, _)| add(Fact::Hit, [point.name_id().0.into(), 0]));
        for (seen, name) in seen.iter().zip(0..).filter(|(seen, _)| seen.count > 0) {
            add(
                Fact::Count,
                [
                    name,
                    if seen.count <= 4 { seen.count } else { 2 + u64::from(magnitude(seen.count)) },
                ],
            );
        }
        if Mechanism::Pairs.is_on() {
            for (index, later) in paired.iter().enumerate() {
                paired[..index]
                    .iter()
                    .for_each(|earlier| add(Fact::Pair, [later >> 8, earlier << 8 | later & 0xff]));
            }
        }
    }
    features
}
