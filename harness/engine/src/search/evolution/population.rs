//! The streams that an island keeps: for each feature, the cheapest that shows it.

use std::collections::BTreeMap;

use rand::Rng as _;
use rand::seq::IndexedRandom;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::features::{CostClass, FeatureId};
use crate::base::bytes::Bytes;
use crate::base::seed::Rng;
use crate::call::NameId;
use crate::field::{Grammar, Sketch};
use crate::model::case::{Change, Draft, Edit};
use crate::model::samples::{Origin, Sample};

/// Past either, a stream is kept only in place of others.
const MAX_FEATURES: usize = 1 << 17;
const MAX_TOTAL_BYTES: usize = 64 << 20;
const VALID_WEIGHT: f64 = 8.0;
/// A parent is drawn by weight from this many holders of one point's features.
const RIVAL_COUNT: usize = 12;
const MIN_AGE_FOR_SURVEY: u8 = 8;
/// Of the turns, while there are any pioneers.
const PIONEER_SHARE: f64 = 0.35;
const PIONEER_TURNS: usize = 2;
const REJECTED_SHARE: f64 = 0.4;
const MAX_TRIES_PER_DRAW: usize = 64;

/// A stream, as changes to the last of its ancestors that was valid.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Member {
    /// Of the starting stream that it descends from.
    pub(super) root: Origin,
    is_root: bool,
    pub(super) input: Bytes,
    changes: Vec<Change>,
    pub(super) sketch: Sketch,
}

/// A stream that showed something new to the unit that made it.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Nominee {
    pub(super) member: Member,
    pub(super) is_valid: bool,
    pub(super) cost: u64,
    pub(super) features: Vec<FeatureId>,
}

/// A member whose turn it is.
#[derive(Serialize, Deserialize, Clone)]
pub(crate) struct Drawn {
    pub(super) member: Member,
    pub(super) number: u64,
    /// The point that it is drawn for.
    pub(super) focus: Option<NameId>,
}

/// The least cost at which each feature has been shown.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Records(pub(super) Vec<(FeatureId, CostClass)>);

struct Kept {
    member: Member,
    is_valid: bool,
    cost: u64,
    /// The features for which it is the cheapest.
    held_count: usize,
    turn_count: u32,
}

#[derive(Default)]
pub(crate) struct Population {
    /// By number, in the order of arrival.
    kept: BTreeMap<u64, Kept>,
    arrival_count: u64,
    holders: FxHashMap<FeatureId, (CostClass, u64)>,
    total_bytes: usize,
    /// Each edge that a member has taken, apart from how often, and whether in a valid stream.
    edges: FxHashSet<FeatureId>,
    /// The members that were the first to take one, and have had no turn since. The latest last.
    pioneers: Vec<u64>,
    /// It has had no room for some feature.
    pub has_overflowed: bool,
}

impl Member {
    pub(crate) fn root(origin: Origin, stream: Bytes) -> Self {
        Self {
            root: origin,
            is_root: true,
            input: stream,
            changes: Vec::new(),
            sketch: Sketch::default(),
        }
    }

    /// `draft` goes on from this member's own.
    pub(super) fn child(&self, draft: &Draft, is_valid: bool, sketch: Sketch) -> Self {
        let root = self.root.clone();
        match is_valid {
            true => Self { is_root: false, sketch, ..Self::root(root, draft.stream[..].into()) },
            false => Self {
                root,
                input: self.input.clone(),
                changes: draft.changes.clone(),
                sketch,
                ..*self
            },
        }
    }

    fn len_bytes(&self) -> usize {
        let edits = self.changes.iter().flat_map(|change| &change.edits);
        let spliced =
            edits.map(|edit| if let Edit::Splice { bytes, .. } = edit { bytes.len() } else { 0 });
        self.input.len() + spliced.sum::<usize>()
    }

    pub(super) fn draft(&self) -> Draft {
        Draft::with_changes(&self.input, self.changes.iter().cloned())
    }

    pub(crate) fn stream(&self) -> Bytes {
        if self.changes.is_empty() { self.input.clone() } else { self.draft().stream.into() }
    }

    /// The file that holds this very stream, if it came from one.
    pub(crate) fn file(&self) -> Option<&Sample> {
        match &self.root {
            Origin::Sample(file) if self.is_root && self.changes.is_empty() => Some(file),
            _ => None,
        }
    }

    /// The decoder reads only the start of a rejected stream, so what that inherits says more.
    pub(super) fn is_worth_a_survey(&self, grammar: &Grammar) -> bool {
        let staleness = self.sketch.staleness(grammar);
        staleness == u8::MAX || (staleness >= MIN_AGE_FOR_SURVEY && self.changes.is_empty())
    }

    pub(super) fn origin(&self) -> Origin {
        match self.is_root {
            true => self.root.clone(),
            false => Origin::Derived(format!("a stream that evolved from {}", self.root)),
        }
    }
}

impl Kept {
    /// New streams catch up with the old, and each takes about as much time as any other.
    fn weight(&self) -> f64 {
        let validity = if self.is_valid { VALID_WEIGHT } else { 1.0 };
        validity / f64::from(1 + self.turn_count) / self.cost as f64
    }
}

impl Population {
    pub(crate) fn len(&self) -> usize {
        self.kept.len()
    }

    pub(crate) fn feature_count(&self) -> usize {
        self.holders.len()
    }

    pub(crate) fn members(&self) -> impl Iterator<Item = &Member> {
        self.kept.values().map(|kept| &kept.member)
    }

    pub(crate) fn records(&self) -> Records {
        Records(self.holders.iter().map(|(feature, (cost, _))| (*feature, *cost)).collect())
    }

    /// Gives the member back if it has a feature that no other has had.
    pub(crate) fn adopt(&mut self, nominee: Nominee) -> Option<&Member> {
        let (Nominee { member, is_valid, cost, features }, known_count) =
            (nominee, self.holders.len());
        let (class, number, mut held_count) = (CostClass::of(cost), self.arrival_count, 0);
        let mut is_pioneer = false;
        for feature in features {
            is_pioneer |= feature.is_of_edge() && self.edges.insert(feature.without_count());
            let has_room = self.holders.len() < MAX_FEATURES && self.total_bytes < MAX_TOTAL_BYTES;
            self.has_overflowed |= !has_room;
            if self.holders.get(&feature).map_or(has_room, |(held, _)| class < *held) {
                held_count += 1;
                if let Some((_, loser)) = self.holders.insert(feature, (class, number)) {
                    self.take_from(loser);
                }
            }
        }
        if held_count > 0 {
            self.arrival_count += 1;
            if is_pioneer {
                let turns = if is_valid { PIONEER_TURNS } else { 1 };
                self.pioneers.extend(std::iter::repeat_n(number, turns));
            }
            self.total_bytes += member.len_bytes();
            self.kept.insert(number, Kept { member, is_valid, cost, held_count, turn_count: 0 });
        }
        self.kept.get(&number).filter(|_| self.holders.len() > known_count).map(|kept| &kept.member)
    }

    pub(crate) fn keep_sketch(&mut self, number: u64, sketch: Sketch) {
        if let Some(kept) = self.kept.get_mut(&number) {
            kept.member.sketch = sketch;
        }
    }

    fn take_from(&mut self, number: u64) {
        let Some(kept) = self.kept.get_mut(&number) else { return };
        kept.held_count -= 1;
        if kept.held_count == 0 {
            self.total_bytes -= kept.member.len_bytes();
            self.kept.remove(&number);
        }
    }

    /// Draws parents, and counts their turns. A point or a stretch of code comes
    /// first, so that a rare and costly kind of stream gets its share.
    pub(crate) fn draw(&mut self, count: usize, rng: &mut Rng) -> Vec<Drawn> {
        let mut groups: Vec<Vec<(FeatureId, u64)>> = vec![Vec::new(); FeatureId::GROUP_COUNT];
        for (feature, (_, number)) in &self.holders {
            groups[feature.group()].push((*feature, *number));
        }
        groups.retain(|group| !group.is_empty());
        let (of_names, of_edges) =
            groups.split_at(groups.partition_point(|it| !it[0].0.is_of_edge()));
        let draw = |_| {
            self.pioneers.retain(|number| self.kept.contains_key(number));
            if !self.pioneers.is_empty() && rng.random_bool(PIONEER_SHARE) {
                let recent = self.pioneers.len().saturating_sub(RIVAL_COUNT)..self.pioneers.len();
                let number = self.pioneers.remove(rng.random_range(recent));
                return Some(Drawn {
                    member: self.kept[&number].member.clone(),
                    number,
                    focus: None,
                });
            }
            // Without points, the only other group is that of the errors.
            let is_for_edge = !of_edges.is_empty()
                && rng.random_ratio(if of_names.len() > 1 { 3 } else { 15 }, 16);
            let group = if is_for_edge { of_edges } else { of_names }.choose(rng)?;
            let rivals: Vec<_> = (0..RIVAL_COUNT).filter_map(|_| group.choose(rng)).collect();
            let (feature, number) =
                rivals.choose_weighted(rng, |(_, number)| self.kept[number].weight()).ok()?;
            let kept = self.kept.get_mut(number)?;
            // Only rejected streams take the edges of errors, and those lead nowhere.
            (kept.is_valid || of_edges.is_empty() || rng.random_bool(REJECTED_SHARE))
                .then_some(())?;
            kept.turn_count += 1;
            Some(Drawn { member: kept.member.clone(), number: *number, focus: feature.name() })
        };
        (0..count * MAX_TRIES_PER_DRAW).filter_map(draw).take(count).collect()
    }
}
