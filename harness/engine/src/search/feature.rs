//! Telling the hits of one point apart by what surrounds them.
//!
//! One length field may serve several kinds of block, and a fault usually lies in one of them. So
//! the search visits each point once per feature before it turns to random hits.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::call::{Hit, PointId};

/// A hash of a point and of one fact about a hit of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Feature(u32);

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct NovelHit {
    pub point: PointId,
    pub hit_index: u64,
    pub features: [Feature; 4],
}

/// Kinds and flags are small numbers, and all ones is the usual escape. Other values are alike.
fn class(hit: &Hit) -> u64 {
    match hit.value {
        small @ 0..4 => small as u64,
        value if value == hit.mask() => 4,
        _ => 5,
    }
}

/// The hits, of one trace and in order, that are each the first to show some feature.
pub(crate) fn novel_hits(hits: &[Hit]) -> Vec<NovelHit> {
    let novel_hit = |(place, hit): (usize, &Hit)| {
        let neighbour = |offset: isize| {
            let other = hits.get(place.checked_add_signed(offset)?)?;
            (other.index == hit.index.wrapping_add_signed(offset as i64)).then_some(other)
        };
        let read = |other: &Hit| other.point.id.0.wrapping_add(class(other));
        let facts = [
            neighbour(1).map(|next| next.point.id.0),
            Some(class(hit)),
            neighbour(-1).map(read),
            neighbour(-2).map(read),
        ];
        let features = std::array::from_fn(|kind| {
            let words = [hit.point.id.0, kind as u64, facts[kind].unwrap_or(0)];
            Feature(xxh3_64(words.map(u64::to_le_bytes).as_flattened()) as u32)
        });
        NovelHit { point: hit.point.id, hit_index: hit.index, features }
    };
    let mut seen = FxHashSet::default();
    hits.iter().enumerate().map(novel_hit).filter(|new| new.is_new_to(&mut seen)).collect()
}

impl NovelHit {
    /// Also adds its features to the set.
    pub(crate) fn is_new_to(&self, seen: &mut FxHashSet<Feature>) -> bool {
        self.features.iter().filter(|feature| seen.insert(**feature)).count() > 0
    }
}
