//! The streams that plans change, and which points each one reaches. It only ever grows.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::feature::Feature;
use super::inputs::LARGE_TOTAL_BYTES;
use super::parent::{Calibrated, Coder, MungeSite, Parent, Reading, Twin};
use crate::base::seed::{Rng, Seed};
use crate::call::{PointId, PointKey, Usage};
use crate::field::ChecksumSites;
use crate::model::samples::Origin;

/// Past these, a stream joins only if it reaches a new point or feature.
const MAX_ENTRIES: usize = 400;
const MAX_TOTAL_BYTES: usize = 32 << 20;
/// Up to this cost, the overhead of a case outweighs its decoding.
const CHEAP: u64 = 2048;
/// Past this cost, even a rejected stream is a better host.
const AFFORDABLE: u64 = 1 << 19;
/// In a shorter stream, a munged header has next to nothing to act on.
const ROOMY_BYTES: u64 = 40;
/// Keeps a unit to some milliseconds, which bounds the work that a crash repeats.
const UNIT_COST: u64 = 1 << 20;

#[derive(Clone)]
pub(crate) struct Entry {
    pub parent: Parent,
    pub is_valid: bool,
    pub cost: u64,
    /// Whether it is the best host of some point.
    pub is_host: bool,
    reach: Vec<(Coder, Vec<PointId>)>,
}

/// A stream and a function in which a point is hit.
#[derive(Clone, Copy)]
pub(crate) struct Host {
    entry: usize,
    pub coder: Coder,
}

/// One hit in one host.
#[derive(Clone, Copy)]
pub(crate) struct HitRef {
    pub host: Host,
    pub hit_index: u64,
}

#[derive(Clone)]
pub(crate) struct Reached {
    pub key: PointKey,
    pub hits: u64,
    pub is_in_valid_stream: bool,
    /// Of the widest first hit.
    pub width_bits: u32,
    /// The best comes first, and never changes.
    pub hosts: Vec<Host>,
    pub novel_hits: Vec<HitRef>,
    /// Its first hit had a whole sweep while the corpus was being filled.
    pub is_swept: bool,
    /// Of what it has read in each valid stream.
    readings_hash: u64,
}

impl Reached {
    pub(crate) fn is_checksum(&self) -> bool {
        self.key.site().is_checksum
    }

    fn as_twin_of(&self, original: &Self) -> Option<Twin> {
        let (Coder::Decoder(decoder), Coder::Decoder(other)) =
            (self.hosts[0].coder, original.hosts[0].coder)
        else {
            return None;
        };
        let reads_alike = self.readings_hash != 0 && self.readings_hash == original.readings_hash;
        (reads_alike && decoder != other && self.key.site().name == original.key.site().name)
            .then(|| Twin { key: self.key.clone(), decoder, original: original.key.id() })
    }
}

#[derive(Clone, Default)]
pub(crate) struct Corpus {
    pub entries: Vec<Entry>,
    /// Those to munge, which leaves out twins.
    pub points: Vec<Reached>,
    /// Whether it has seen a stream as it came, with no munge, and whether such a one is accepted.
    pub has_start: bool,
    pub has_valid_start: bool,
    pub checksum_sites: ChecksumSites,
    twin_points: Vec<Reached>,
    twins: Arc<[Twin]>,
    indices: HashMap<PointId, usize>,
    known: Arc<[PointId]>,
    stream_hashes: HashSet<u64>,
    total_bytes: usize,
    features: FxHashSet<Feature>,
}

impl Entry {
    /// How many cases on this stream make one unit.
    pub(crate) fn unit_cases(&self, wanted: u64) -> u64 {
        wanted.min((UNIT_COST / self.cost.max(1)).max(8))
    }

    /// Gives a costly stream fewer turns, so that it takes about as much time as a cheap one.
    pub(crate) fn weight(&self) -> f64 {
        (if self.is_valid { 4.0 } else { 1.0 }) / self.cost.max(CHEAP) as f64
    }
}

impl Corpus {
    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(crate) fn points_and_twins(&self) -> impl Iterator<Item = &Reached> {
        self.points.iter().chain(&self.twin_points)
    }

    fn point_or_twin(&mut self, key: &PointKey) -> Option<&mut Reached> {
        match self.indices.get(&key.id()) {
            Some(index) => self.points.get_mut(*index),
            None => self.twin_points.iter_mut().find(|twin| twin.key == *key),
        }
    }

    pub(crate) fn entry(&self, host: Host) -> &Entry {
        &self.entries[host.entry]
    }

    pub(crate) fn site(&self, point: &Reached, host: Host) -> MungeSite {
        MungeSite {
            parent: self.entry(host).parent.clone(),
            coder: host.coder,
            point: point.key.id(),
            known: self.known.clone(),
            twins: self.twins.clone(),
        }
    }

    /// The points that the same function hits in the same stream.
    pub(crate) fn neighbours(&self, host: Host) -> &[PointId] {
        self.entry(host)
            .reach
            .iter()
            .find(|(coder, _)| *coder == host.coder)
            .map_or(&[], |(_, points)| points)
    }

    pub(crate) fn random_host(&self, point: &Reached, rng: &mut Rng) -> Host {
        *point
            .hosts
            .choose_weighted(rng, |host| self.entry(*host).weight())
            .unwrap_or(&point.hosts[0])
    }

    /// Takes one round of calibrations, in a fixed order.
    pub(crate) fn adopt(&mut self, mut round: Vec<Calibrated>) {
        // A feature belongs to the first stream that has it.
        round.sort_by_key(|calibrated| (!calibrated.is_valid, calibrated.cost.max(ROOMY_BYTES)));
        let first_new_point = self.points.len();
        let mut best: HashMap<usize, (usize, Score)> = HashMap::new();
        for calibrated in round {
            let is_start = !matches!(calibrated.parent.origin, Origin::Derived(_));
            self.checksum_sites.absorb(&calibrated.checksum_sites);
            self.has_start |= is_start;
            self.has_valid_start |= is_start && calibrated.is_valid;
            let mut has_new_point = false;
            for (key, _) in calibrated.reach.iter().flat_map(|(_, points)| points) {
                match self.point_or_twin(key) {
                    Some(point) => point.is_in_valid_stream |= calibrated.is_valid,
                    None => has_new_point = true,
                }
            }
            let len_bytes = calibrated.parent.stream.len();
            let has_room = self.entries.len() < MAX_ENTRIES
                && self.total_bytes + len_bytes <= MAX_TOTAL_BYTES
                && (len_bytes as u64 <= LARGE_TOTAL_BYTES
                    || !matches!(calibrated.parent.origin, Origin::Sample(_)));
            let is_distinct = self.stream_hashes.insert(xxh3_64(&calibrated.parent.stream));
            let mut features = calibrated.novel_hits.iter().flat_map(|(_, new)| new.features);
            let is_novel = features.any(|new| !self.features.contains(&new));
            if has_new_point || is_novel || (has_room && is_distinct) {
                self.add(calibrated, &mut best);
            }
        }
        for (index, point) in self.points.iter_mut().enumerate().skip(first_new_point) {
            point.hosts.swap(0, best[&index].0);
            self.entries[point.hosts[0].entry].is_host = true;
        }
        // The reference's points come first: their munges are the easiest to write back.
        self.points[first_new_point..].sort_by_key(|point| match point.hosts[0].coder {
            Coder::Decoder(id) => id.0 * 2,
            Coder::Encoder(_) => 1,
        });
        self.set_twins_apart(first_new_point);
        self.known = self.points_and_twins().map(|point| point.key.id()).collect();
        self.indices = self.points.iter().map(|point| point.key.id()).zip(0..).collect();
    }

    fn set_twins_apart(&mut self, first_new_point: usize) {
        let mut twins = self.twins.to_vec();
        for point in self.points.split_off(first_new_point) {
            let mut earlier = self.points[first_new_point..].iter();
            match earlier.find_map(|original| point.as_twin_of(original)) {
                Some(twin) => {
                    twins.push(twin);
                    self.twin_points.push(point);
                }
                None => self.points.push(point),
            }
        }
        self.twins = twins.into();
    }

    fn add(
        &mut self,
        Calibrated { parent, is_valid, cost, reach, novel_hits, .. }: Calibrated,
        best: &mut HashMap<usize, (usize, Score)>,
    ) {
        let entry = self.entries.len();
        let readings = reach.iter().flat_map(|(coder, points)| {
            points.iter().map(move |(key, reading)| (*coder, key, *reading))
        });
        for (coder, key, Reading { usage: Usage { hits, first_width_bits }, values_hash }) in
            readings
        {
            if let Some(twin) = self.twin_points.iter_mut().find(|twin| twin.key == *key) {
                twin.hits += hits;
                continue;
            }
            let index = *self.indices.entry(key.id()).or_insert_with(|| {
                self.points.push(Reached {
                    key: key.clone(),
                    hits: 0,
                    is_in_valid_stream: false,
                    width_bits: 0,
                    hosts: Vec::new(),
                    novel_hits: Vec::new(),
                    is_swept: false,
                    readings_hash: 0,
                });
                self.points.len() - 1
            });
            let point = &mut self.points[index];
            point.hits += hits;
            point.is_in_valid_stream |= is_valid;
            point.width_bits = point.width_bits.max(first_width_bits);
            if is_valid && point.hosts.last().is_none_or(|host| host.entry != entry) {
                point.readings_hash ^= Seed(values_hash).nth(hits).nth(entry as u64).0;
            }
            let score = Score {
                is_real: parent.injections.is_empty(),
                is_affordable: cost <= AFFORDABLE,
                is_valid,
                is_coded: matches!(coder, Coder::Decoder(_))
                    || parent
                        .plain
                        .as_ref()
                        .is_some_and(|plain| 4 * parent.stream.len() < 3 * plain.len()),
                is_cheap: cost <= CHEAP,
                hits: if cost <= CHEAP { hits.min(8) } else { 0 },
                is_roomy: parent.stream.len() as u64 >= ROOMY_BYTES,
                cheapness: std::cmp::Reverse(cost),
            };
            if best.get(&index).is_none_or(|(_, best)| score > *best) {
                best.insert(index, (point.hosts.len(), score));
            }
            point.hosts.push(Host { entry, coder });
        }
        for (coder, novel_hit) in novel_hits {
            if let Some(&index) = self.indices.get(&novel_hit.point)
                && novel_hit.is_new_to(&mut self.features)
            {
                let hit_ref =
                    HitRef { host: Host { entry, coder }, hit_index: novel_hit.hit_index };
                self.points[index].novel_hits.push(hit_ref);
            }
        }
        self.total_bytes += parent.stream.len();
        let reach = reach
            .into_iter()
            .map(|(coder, points)| (coder, points.iter().map(|(key, _)| key.id()).collect()));
        self.entries.push(Entry { parent, is_valid, cost, is_host: false, reach: reach.collect() });
    }
}

/// What makes a good host, most important first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    is_real: bool,
    is_affordable: bool,
    is_valid: bool,
    /// An encoder that gains little may store its input, and discard what its points touched.
    is_coded: bool,
    is_cheap: bool,
    hits: u64,
    is_roomy: bool,
    cheapness: std::cmp::Reverse<u64>,
}
