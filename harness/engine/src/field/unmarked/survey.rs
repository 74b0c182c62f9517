//! Guessing a stream's fields, by flipping bits and seeing which comparison is the first to change.
//!
//! Neighbouring bits are one field if they move the same operand, each twice as far as the last.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use memchr::memmem;
use rustc_hash::FxHashSet;

use super::recognize::{Suspects, comparing, flipped};
use crate::call::{
    CodeAddress, Comparison, Comparisons, MAX_LOGGED_PER_SITE, NameId, Operands, Run,
};
use crate::field::bits::BitOrder;
use crate::field::checksum_site::Form;
use crate::field::prober::Prober;
use crate::model::outcome::Outcome;

const MAX_CALLS: u64 = 1500;
/// A slow stream gets fewer calls.
const MAX_COMPARISONS: u64 = 1 << 22;
/// Through bytes that are no fields, the step grows by one for each so many.
const MISSES_PER_STEP: usize = 6;
/// A value that the stream holds more often says nothing of where it is read.
const MAX_LANDMARK_PLACES: usize = 2;
/// A wider operand holds a bit reader's next bits, and a constant over it is a magic number or a limit.
const WINDOW: u64 = 1 << 32;
const MIN_MAGIC: u64 = 1 << 24;

/// Some bits, counted in the order in which their weights follow one another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Found {
    pub name: NameId,
    pub bits: Range<usize>,
    pub order: BitOrder,
}

/// What one bit adds to one operand of one comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Influence {
    comparison: usize,
    side: usize,
    weight: u64,
}

/// Some bits of a byte, by their significance.
struct Part {
    at: usize,
    bits: Range<usize>,
    /// Of the lowest.
    influence: Influence,
}

struct Surveyor<'s, 'p, 'a> {
    prober: &'s mut Prober<'p, 'a>,
    stream: &'s [u8],
    /// Without those of loops over data.
    base: Vec<Comparison>,
    sites: FxHashSet<CodeAddress>,
    suspects: Suspects,
    last_call: u64,
    checksums: BTreeMap<usize, (usize, CodeAddress)>,
    /// The bytes that no step passes over.
    landmarks: BTreeSet<usize>,
    /// By the bytes that have been flipped.
    parts: BTreeMap<usize, Vec<Part>>,
}

impl Prober<'_, '_> {
    pub(crate) fn survey(&mut self, stream: &[u8]) -> Vec<Found> {
        self.notes.changed_at = 0;
        self.notes.checksum_hints.clear();
        let run = self.warm_run(stream);
        let mut base = run.trace.first_comparisons().to_vec();
        base.retain(|it| it.site_count <= MAX_LOGGED_PER_SITE);
        let call_count = MAX_CALLS
            .min(MAX_COMPARISONS / (1 + run.trace.comparison_count() + stream.len() as u64));
        let mut surveyor = Surveyor {
            last_call: self.notes.call_count + call_count,
            prober: self,
            stream,
            sites: base.iter().map(|it| it.site).collect(),
            base,
            suspects: Suspects::of(&run),
            checksums: BTreeMap::new(),
            landmarks: BTreeSet::new(),
            parts: BTreeMap::new(),
        };
        surveyor.find_landmarks();
        surveyor.sweep();
        surveyor.finish()
    }
}

/// Without the bits that a constant does not look at.
fn relevant_operands(comparison: &Comparison) -> [u64; 2] {
    let [constant, value] = comparison.operands;
    match comparison.kind {
        Operands::Constant if comparison.len_bytes == 8 => {
            let ignored_bits = constant.trailing_zeros().max(constant.trailing_ones()).min(63);
            let is_window =
                value >= WINDOW && (constant >= WINDOW && ignored_bits >= 8 || constant == 0);
            [0, if is_window { value >> ignored_bits << ignored_bits } else { value }]
        }
        Operands::Constant | Operands::Switch(_) => [0, value],
        Operands::Variables | Operands::Bytes => comparison.operands,
    }
}

/// It sees whatever bytes happen to be there, and so says nothing of their fields.
fn seeks_absent_magic(it: &Comparison) -> bool {
    !it.is_equal()
        && (it.kind == Operands::Bytes
            || it.kind == Operands::Constant
                && it.len_bytes >= 4
                && it.operands[0] >= MIN_MAGIC
                && it.operands[1] >= MIN_MAGIC)
}

impl Surveyor<'_, '_, '_> {
    fn find_landmarks(&mut self) {
        let mut patterns: BTreeSet<Vec<u8>> = BTreeSet::new();
        for comparison in &self.base.clone() {
            let checksum = self.prober.notes.checksum_sites.get(comparison.site).copied();
            if let Some(checksum) =
                checksum.filter(|it| matches!(it.form, Form::Stored(_)) && it.len_bytes > 1)
            {
                let stored = checksum.spelt(comparison.operands[0], comparison);
                for at in memmem::find_iter(self.stream, &stored).take(MAX_LOGGED_PER_SITE.into()) {
                    self.add_checksum(at, stored.len(), comparison.site);
                }
            }
            for value in relevant_operands(comparison).into_iter().filter(|value| *value > 1) {
                let len = if value >> 16 == 0 && value > 0xff { 2 } else { 4 };
                let little = &value.to_le_bytes()[..len];
                patterns.extend([little.to_vec(), little.iter().rev().copied().collect()]);
            }
        }
        for pattern in patterns {
            let places = Vec::from_iter(
                memmem::find_iter(self.stream, &pattern).take(MAX_LANDMARK_PLACES + 1),
            );
            self.landmarks.extend(places.iter().filter(|_| places.len() <= MAX_LANDMARK_PLACES));
        }
    }

    fn add_checksum(&mut self, at: usize, len: usize, site: CodeAddress) {
        if self.checksum_around(at).is_none() && self.checksum_around(at + len - 1).is_none() {
            self.checksums.insert(at, (len, site));
            self.landmarks.insert(at);
            self.prober.notes.checksum_hints = self.checksums.keys().copied().collect();
        }
    }

    /// Its end.
    fn checksum_around(&self, at: usize) -> Option<usize> {
        let (start, (len, _)) = self.checksums.range(..=at).next_back()?;
        Some(start + len).filter(|end| at < *end)
    }

    fn may_probe(&self) -> bool {
        self.prober.notes.call_count < self.last_call && !self.prober.executor.should_stop()
    }

    fn sweep(&mut self) {
        let (mut at, mut misses) = (0, 0);
        while at < self.stream.len() && self.may_probe() {
            if let Some(end) = self.checksum_around(at) {
                (at, misses) = (end, 0);
                continue;
            }
            if self.is_field(at) {
                let mut earlier = at;
                while earlier > 0
                    && !self.parts.contains_key(&(earlier - 1))
                    && self.checksum_around(earlier - 1).is_none()
                    && self.is_field(earlier - 1)
                {
                    earlier -= 1;
                }
                misses = 0;
            } else {
                misses += 1;
            }
            let step = 1 + misses * (1 + self.stream.len() / 1024) / MISSES_PER_STEP;
            at = self.landmarks.range(at + 1..at + 1 + step).next().copied().unwrap_or(at + step);
        }
    }

    fn is_field(&mut self, at: usize) -> bool {
        let [low, high] = [0, 7].map(|bit| self.influence(at, bit));
        let mut parts: Vec<Part> = Vec::new();
        match (low, high) {
            (Some((low, _)), Some((high, _))) if self.follows(low, 7, high) => {
                parts.push(Part { at, bits: 0..8, influence: low })
            }
            _ if [low, high].into_iter().flatten().any(|(_, is_first)| is_first) => {
                for bit in 0..8 {
                    let seen = match bit {
                        0 => low,
                        7 => high,
                        _ => self.influence(at, bit as u32),
                    };
                    let Some((influence, true)) = seen else { continue };
                    match parts.last_mut() {
                        Some(last)
                            if last.bits.end == bit
                                && self.follows(last.influence, last.bits.len(), influence) =>
                        {
                            last.bits.end += 1
                        }
                        _ => parts.push(Part { at, bits: bit..bit + 1, influence }),
                    }
                }
                // The compiler may test a byte by its number of ones, or the like.
                if parts.len() == 8
                    && parts
                        .iter()
                        .all(|part| part.influence.comparison == parts[0].influence.comparison)
                {
                    parts.truncate(1);
                    parts[0].bits = 0..8;
                }
            }
            _ => {}
        }
        let is_field = parts.iter().any(|part| part.bits.len() > 1);
        self.parts.insert(at, parts);
        is_field
    }

    /// Whether `high` is the influence of the bit this many above `low`, in one field.
    fn follows(&self, low: Influence, distance_bits: usize, high: Influence) -> bool {
        let weight = low.weight.checked_shl(distance_bits as u32).unwrap_or(0)
            & self.base[low.comparison].mask();
        high == Influence { weight, ..low }
    }

    fn flip(&mut self, at: usize, bit: u32) -> Run {
        loop {
            self.prober.notes.changed_at = at;
            let probe = comparing(Comparisons::FirstAndLast);
            let run = self.prober.run_altered(&flipped(self.stream, at, bit), &probe);
            if !self.suspects.examine(self.prober, self.stream, at, &run) {
                return run;
            }
        }
    }

    /// Also whether nothing was compared otherwise before.
    fn influence(&mut self, at: usize, bit: u32) -> Option<(Influence, bool)> {
        let run = self.flip(at, bit);
        for patch in
            run.trace.patches().iter().filter(|_| matches!(run.outcome, Outcome::Accepted(_)))
        {
            self.add_checksum(patch.at, patch.bytes.len(), patch.site);
        }
        let checksum_sites = &self.prober.notes.checksum_sites;
        let seen = run.trace.first_comparisons().iter().filter(|it| self.sites.contains(&it.site));
        let pairs = self.base.iter().zip(seen).take_while(|(old, new)| old.site == new.site);
        let mut changed = pairs.enumerate().filter(|(_, (old, new))| {
            old.operands != new.operands
                && relevant_operands(old) != relevant_operands(new)
                && checksum_sites.get(old.site).is_none()
        });
        let first = changed.next()?;
        let is_telling =
            |(_, (old, _)): &(usize, (&Comparison, &Comparison))| !seeks_absent_magic(old);
        let (comparison, (old, new)) =
            Some(first).filter(is_telling).or_else(|| changed.find(is_telling)).unwrap_or(first);
        let (before, after) = (relevant_operands(old), relevant_operands(new));
        let side = usize::from(before[0] == after[0]);
        let rise = after[side].wrapping_sub(before[side]);
        let weight =
            if self.stream[at] >> bit & 1 == 0 { rise } else { rise.wrapping_neg() } & old.mask();
        let (_, (first_old, first_new)) = first;
        Some((Influence { comparison, side, weight }, first_old.history == first_new.history))
    }

    fn finish(self) -> Vec<Found> {
        // Each with its order, once it has several parts.
        let mut fields: Vec<(Vec<&Part>, Option<BitOrder>)> = Vec::new();
        let parts =
            self.parts.values().flatten().filter(|part| self.checksum_around(part.at).is_none());
        for part in parts {
            let mut open = fields.iter_mut().rev().take(16);
            let joined = open.find_map(|(parts, order)| {
                let last = parts.last().filter(|last| last.at + 1 == part.at && parts.len() < 8)?;
                let wanted = if last.bits.start == 0
                    && part.bits.end == 8
                    && self.follows(part.influence, part.bits.len(), last.influence)
                {
                    BitOrder::HighFirst
                } else if last.bits.end == 8
                    && part.bits.start == 0
                    && self.follows(last.influence, last.bits.len(), part.influence)
                {
                    BitOrder::LowFirst
                } else {
                    return None;
                };
                (*order.get_or_insert(wanted) == wanted).then(|| parts.push(part))
            });
            fields.extend(joined.is_none().then(|| (vec![part], None)));
        }
        // In a loop over data, a flip moves whatever comes next by some odd amount.
        fields.retain(|(parts, _)| match parts[..] {
            [Part { bits, influence, .. }] if bits.len() == 1 => {
                influence.weight.is_power_of_two()
                    && self.base[influence.comparison].kind != Operands::Variables
            }
            _ => true,
        });
        let mut counts = vec![0; self.base.len()];
        let found = |(parts, order): (Vec<&Part>, Option<BitOrder>)| {
            let (first, order) = (parts[0], order.unwrap_or(BitOrder::LowFirst));
            let start = 8 * first.at
                + if order == BitOrder::LowFirst { first.bits.start } else { 8 - first.bits.end };
            let comparison = first.influence.comparison;
            counts[comparison] += 1;
            let name = NameId::of_guessed_field(self.base[comparison].site, counts[comparison]);
            Found {
                name,
                bits: start..start + parts.iter().map(|part| part.bits.len()).sum::<usize>(),
                order,
            }
        };
        let checksums = self.checksums.iter().map(|(at, (len, site))| Found {
            name: NameId::of_guessed_checksum(*site),
            bits: 8 * at..8 * (at + len),
            order: BitOrder::LowFirst,
        });
        fields.into_iter().map(found).chain(checksums).collect()
    }
}
