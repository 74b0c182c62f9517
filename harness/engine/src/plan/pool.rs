//! The streams that plans change, and which points each one reaches. It only ever grows.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::munger::Aim;
use super::situation::Circumstance;
use super::survey::{Guide, Specimen, Surveyed};
use crate::seed::Rng;
use crate::trace::{PointId, PointKey, Usage};

/// Past these, a stream joins only if it reaches a new point or situation.
const MAX_SPECIMENS: usize = 400;
const MAX_TOTAL_BYTES: usize = 32 << 20;
/// Up to this cost, the overhead of a case outweighs its decoding.
const CHEAP: u64 = 2048;
/// In a shorter stream, a munged header has next to nothing to act on.
const ROOMY_BYTES: u64 = 40;
/// Keeps a unit to some milliseconds, which bounds the work that a crash repeats.
const UNIT_COST: u64 = 1 << 20;

#[derive(Clone)]
pub(super) struct Entry {
    pub specimen: Specimen,
    pub is_valid: bool,
    pub cost: u64,
    /// Whether it is the best host of some point.
    pub is_host: bool,
    reach: Vec<(Guide, Vec<PointId>)>,
}

/// A stream and a function in which a point is hit.
#[derive(Clone, Copy)]
pub(super) struct Host {
    entry: usize,
    pub guide: Guide,
}

/// A hit that stands for one situation of its point.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub host: Host,
    pub hit_index: u64,
}

#[derive(Clone)]
pub(crate) struct Reached {
    pub key: PointKey,
    pub hits: u64,
    /// Of the widest first hit.
    pub(super) width_bits: u32,
    /// The best comes first, and never changes.
    pub(super) hosts: Vec<Host>,
    pub(super) spots: Vec<Spot>,
    /// Its first hit had a whole sweep while the pool was being filled.
    pub(super) is_swept: bool,
}

impl Reached {
    pub(super) fn is_checksum(&self) -> bool {
        self.key.site().is_checksum
    }
}

#[derive(Clone, Default)]
pub(crate) struct Pool {
    pub(super) entries: Vec<Entry>,
    pub points: Vec<Reached>,
    indices: HashMap<PointId, usize>,
    known: Arc<[PointId]>,
    stream_hashes: HashSet<u64>,
    total_bytes: usize,
    circumstances: FxHashSet<Circumstance>,
}

impl Entry {
    /// How many cases on this stream make one unit.
    pub(super) fn unit_cases(&self, wanted: u64) -> u64 {
        wanted.min((UNIT_COST / self.cost.max(1)).max(8))
    }

    /// Gives a costly stream fewer turns, so that it takes about as much time as a cheap one.
    pub(super) fn weight(&self) -> f64 {
        (if self.is_valid { 4.0 } else { 1.0 }) / self.cost.max(CHEAP) as f64
    }
}

impl Pool {
    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) fn entry(&self, host: Host) -> &Entry {
        &self.entries[host.entry]
    }

    pub(super) fn aim(&self, point: &Reached, host: Host) -> Aim {
        Aim {
            specimen: self.entry(host).specimen.clone(),
            guide: host.guide,
            point: point.key.id(),
            known: self.known.clone(),
        }
    }

    /// The points that the same function hits in the same stream.
    pub(super) fn neighbours(&self, host: Host) -> &[PointId] {
        self.entry(host)
            .reach
            .iter()
            .find(|(guide, _)| *guide == host.guide)
            .map_or(&[], |(_, points)| points)
    }

    pub(super) fn random_host(&self, point: &Reached, rng: &mut Rng) -> Host {
        *point
            .hosts
            .choose_weighted(rng, |host| self.entry(*host).weight())
            .unwrap_or(&point.hosts[0])
    }

    /// Takes one round of surveys, in a fixed order.
    pub(super) fn adopt(&mut self, mut round: Vec<Surveyed>) {
        // A situation belongs to the first stream that has it.
        round.sort_by_key(|surveyed| (!surveyed.is_valid, surveyed.cost.max(ROOMY_BYTES)));
        let first_new_point = self.points.len();
        let mut best: HashMap<usize, (usize, Merit)> = HashMap::new();
        for surveyed in round {
            let mut points = surveyed.reach.iter().flat_map(|(_, points)| points);
            let has_new_point = points.any(|(key, _)| !self.indices.contains_key(&key.id()));
            let has_room = self.entries.len() < MAX_SPECIMENS
                && self.total_bytes + surveyed.specimen.stream.len() <= MAX_TOTAL_BYTES;
            let is_distinct = self.stream_hashes.insert(xxh3_64(&surveyed.specimen.stream));
            let mut circumstances =
                surveyed.situations.iter().flat_map(|(_, new)| new.circumstances);
            let is_novel = circumstances.any(|new| !self.circumstances.contains(&new));
            if has_new_point || is_novel || (has_room && is_distinct) {
                self.add(surveyed, &mut best);
            }
        }
        for (index, point) in self.points.iter_mut().enumerate().skip(first_new_point) {
            point.hosts.swap(0, best[&index].0);
            self.entries[point.hosts[0].entry].is_host = true;
        }
        // The reference's points come first: their munges are the easiest to write back.
        self.points[first_new_point..].sort_by_key(|point| match point.hosts[0].guide {
            Guide::Decoder(id) => id.0 * 2,
            Guide::Encoder(_) => 1,
        });
        self.known = self.points.iter().map(|point| point.key.id()).collect();
        self.indices = self.known.iter().copied().zip(0..).collect();
    }

    fn add(
        &mut self,
        Surveyed { specimen, is_valid, cost, reach, situations }: Surveyed,
        best: &mut HashMap<usize, (usize, Merit)>,
    ) {
        let entry = self.entries.len();
        for (guide, key, Usage { hits, first_width_bits }) in
            reach.iter().flat_map(|(guide, points)| {
                points.iter().map(move |(key, usage)| (*guide, key, *usage))
            })
        {
            let index = *self.indices.entry(key.id()).or_insert_with(|| {
                self.points.push(Reached {
                    key: key.clone(),
                    hits: 0,
                    width_bits: 0,
                    hosts: Vec::new(),
                    spots: Vec::new(),
                    is_swept: false,
                });
                self.points.len() - 1
            });
            let point = &mut self.points[index];
            point.hits += hits;
            point.width_bits = point.width_bits.max(first_width_bits);
            let merit = Merit {
                is_real: specimen.injections.is_empty(),
                is_valid,
                is_coded: matches!(guide, Guide::Decoder(_))
                    || specimen
                        .plain
                        .as_ref()
                        .is_some_and(|plain| 4 * specimen.stream.len() < 3 * plain.len()),
                is_cheap: cost <= CHEAP,
                hits: if cost <= CHEAP { hits.min(8) } else { 0 },
                is_roomy: specimen.stream.len() as u64 >= ROOMY_BYTES,
                thrift: std::cmp::Reverse(cost),
            };
            if best.get(&index).is_none_or(|(_, best)| merit > *best) {
                best.insert(index, (point.hosts.len(), merit));
            }
            point.hosts.push(Host { entry, guide });
        }
        for (guide, situation) in situations {
            if let Some(&index) = self.indices.get(&situation.point)
                && situation.is_new_to(&mut self.circumstances)
            {
                let spot = Spot { host: Host { entry, guide }, hit_index: situation.hit_index };
                self.points[index].spots.push(spot);
            }
        }
        self.total_bytes += specimen.stream.len();
        let reach = reach
            .into_iter()
            .map(|(guide, points)| (guide, points.iter().map(|(key, _)| key.id()).collect()));
        self.entries.push(Entry {
            specimen,
            is_valid,
            cost,
            is_host: false,
            reach: reach.collect(),
        });
    }
}

/// What makes a good host, most important first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_real: bool,
    is_valid: bool,
    /// An encoder that gains little may store its input, and discard what its points touched.
    is_coded: bool,
    is_cheap: bool,
    hits: u64,
    is_roomy: bool,
    thrift: std::cmp::Reverse<u64>,
}
