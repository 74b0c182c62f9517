//! The streams that an island keeps: for each feature, the cheapest that shows it.

use std::collections::BTreeMap;

use rand::distr::Distribution as _;
use rand::distr::weighted::WeightedIndex;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::features::{CostClass, FeatureId};
use crate::base::bytes::Bytes;
use crate::base::seed::Rng;
use crate::model::case::Change;
use crate::model::samples::Origin;
use crate::search::mechanism::knob;

/// Past either, a stream is kept only in place of others.
const MAX_FEATURES: usize = 1 << 17;
const MAX_TOTAL_BYTES: usize = 64 << 20;
/// Up to this cost, the overhead of a case outweighs its decoding.
const CHEAP: u64 = 256;

/// A stream, as changes to the last of its ancestors that was valid.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Member {
    /// Of the starting stream that it descends from.
    pub root: Origin,
    pub is_root: bool,
    pub input: Bytes,
    pub changes: Vec<Change>,
}

/// A stream that showed something new to the unit that made it.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Nominee {
    pub member: Member,
    pub is_valid: bool,
    pub cost: u64,
    pub features: Vec<FeatureId>,
}

struct Kept {
    member: Member,
    is_valid: bool,
    cost: u64,
    /// The worth of the features for which it is the cheapest.
    worth: u32,
    turn_count: u32,
}

#[derive(Default)]
pub(super) struct Population {
    /// By number, in the order of arrival.
    kept: BTreeMap<u64, Kept>,
    arrival_count: u64,
    holders: FxHashMap<FeatureId, (CostClass, u64)>,
    total_bytes: usize,
}

impl Member {
    pub(super) fn origin(&self) -> Origin {
        match self.is_root {
            true => self.root.clone(),
            false => Origin::Derived(format!("a stream that evolved from {}", self.root)),
        }
    }
}

fn worth(feature: FeatureId) -> u32 {
    if feature.is_pair() { 1 } else { knob("worth", 16) }
}

impl Kept {
    /// New streams catch up with the old, and each takes about as much time as any other.
    fn weight(&self) -> f64 {
        let validity = if self.is_valid { f64::from(knob("valid", 8)) } else { 1.0 };
        let worth = f64::from(self.worth).powf(f64::from(knob("wp", 50)) / 100.0);
        validity * worth
            / f64::from(1 + self.turn_count).powf(f64::from(knob("tp", 100)) / 100.0)
            / (self.cost.max(CHEAP) as f64).powf(f64::from(knob("cp", 100)) / 100.0)
    }
}

impl Population {
    pub(super) fn len(&self) -> usize {
        self.kept.len()
    }

    pub(super) fn feature_count(&self) -> usize {
        self.holders.len()
    }

    pub(super) fn records(&self) -> Vec<(FeatureId, CostClass)> {
        self.holders.iter().map(|(feature, (cost, _))| (*feature, *cost)).collect()
    }

    pub(super) fn adopt(&mut self, Nominee { member, is_valid, cost, features }: Nominee) {
        let (class, number, mut total_worth) = (CostClass::of(cost), self.arrival_count, 0);
        for feature in features {
            let has_room = self.holders.len() < MAX_FEATURES && self.total_bytes < MAX_TOTAL_BYTES;
            if self.holders.get(&feature).map_or(has_room, |(held, _)| class < *held) {
                total_worth += worth(feature);
                if let Some((_, loser)) = self.holders.insert(feature, (class, number)) {
                    self.take_from(loser, worth(feature));
                }
            }
        }
        if total_worth > 0 {
            self.arrival_count += 1;
            self.total_bytes += member.input.len();
            self.kept
                .insert(number, Kept { member, is_valid, cost, worth: total_worth, turn_count: 0 });
        }
    }

    fn take_from(&mut self, number: u64, worth: u32) {
        let Some(kept) = self.kept.get_mut(&number) else { return };
        kept.worth -= worth;
        if kept.worth == 0 {
            self.total_bytes -= kept.member.input.len();
            self.kept.remove(&number);
        }
    }

    /// Draws parents, and counts their turns.
    pub(super) fn draw(&mut self, count: usize, rng: &mut Rng) -> Vec<Member> {
        let mut all: Vec<&mut Kept> = self.kept.values_mut().collect();
        let Ok(weights) = WeightedIndex::new(all.iter().map(|kept| kept.weight())) else {
            return Vec::new();
        };
        let draw = |_| {
            let kept = &mut all[weights.sample(rng)];
            kept.turn_count += 1;
            kept.member.clone()
        };
        (0..count).map(draw).collect()
    }
}
