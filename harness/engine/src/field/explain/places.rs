//! Where each field of a stream starts, as far as that can be verified.
//!
//! The search finds bits that move a field even under a range or ANS coder, where it shares them
//! with its neighbours. So what the search finds is only a candidate.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use super::fold::LAST_FIELDS;
use crate::call::{Hit, PointId, Probe};
use crate::field::Field;
use crate::field::bits::BitOrder;
use crate::field::locate::MAX_SCANNED_BYTES;
use crate::field::prober::Prober;

/// Without hints each offset takes a search over the whole stream, so the total is bounded.
const MAX_PROBED_BYTES: u64 = 200 << 20;
/// A point whose first hits cannot be placed is taken to own no bits.
const TRIAL_HITS: u64 = 2;
const MIN_START_BYTES: usize = 64;
/// A long scan is for a decoder that reads a trailer first.
const SHORT_SCAN_BYTES: usize = 1 << 14;
/// A coded field this wide does not follow the stream bit for bit by chance.
const MIN_TELLING_WIDTH_BITS: u32 = 8;
/// How far beyond a field its bounds are tested.
const MARGIN_BITS: usize = 16;

/// A hit that was searched for, and the start of the stream that holds it.
struct Found<'s> {
    field: Field,
    start: &'s [u8],
    previous: Option<&'s Hit>,
}

/// One for each shown hit, counted in the order in which the decoder takes the bits of a byte.
pub(super) fn bit_offsets(
    prober: &mut Prober,
    stream: &[u8],
    hits: &[Hit],
    shown: &[usize],
) -> Vec<Option<u64>> {
    let found = search(prober, stream, hits, shown);
    let order = likelier_order(&found);
    let mut offsets = BTreeMap::new();
    // For each point, its verified hits less its others.
    let mut balances: HashMap<PointId, isize> = HashMap::new();
    for (place, found) in &found {
        let offset = found.verified(prober, order);
        *balances.entry(found.field.hit.point.id).or_default() +=
            if offset.is_some() { 1 } else { -1 };
        offsets.extend(offset.map(|offset| (*place, offset)));
    }
    prober.executor.lift_limits();
    // Now and then, a coder's interval ends on a bit boundary by chance.
    offsets.retain(|place, _| balances[&hits[*place].point.id] > 0);
    shown.iter().map(|place| hits[*place].hinted_bit.or(offsets.get(place).copied())).collect()
}

/// First the earliest hits of each point, which are cheap, then the last fields, and then the others.
fn search<'s>(
    prober: &mut Prober,
    stream: &'s [u8],
    hits: &'s [Hit],
    shown: &[usize],
) -> BTreeMap<usize, Found<'s>> {
    let mut wanted: Vec<usize> =
        shown.iter().copied().filter(|at| hits[*at].hinted_bit.is_none()).collect();
    let last_count = wanted.len().min(LAST_FIELDS);
    wanted.rotate_right(last_count);
    let mut trial_counts: HashMap<PointId, u64> =
        wanted.iter().map(|at| (hits[*at].point.id, 0)).collect();
    let mut is_trial = |hit: &Hit| {
        let count = trial_counts.get_mut(&hit.point.id).filter(|count| **count < TRIAL_HITS);
        count.filter(|_| hit.hinted_bit.is_none()).map(|count| *count += 1).is_some()
    };
    let trials: Vec<usize> = (0..hits.len()).filter(|at| is_trial(&hits[*at])).collect();
    let (mut found, mut placeable, mut reads_forwards) = (BTreeMap::new(), HashSet::new(), false);
    for (place, is_trial) in
        trials.into_iter().map(|at| (at, true)).chain(wanted.into_iter().map(|at| (at, false)))
    {
        let hit = hits[place];
        if prober.notes.probed_bytes > MAX_PROBED_BYTES {
            break;
        } else if found.contains_key(&place) || !(is_trial || placeable.contains(&hit.point.id)) {
            continue;
        }
        let start = prober.start_holding(stream, &hit, MIN_START_BYTES);
        reads_forwards |= start.len() < stream.len();
        let max_scanned_bytes = if reads_forwards { SHORT_SCAN_BYTES } else { MAX_SCANNED_BYTES };
        let field = Field::locate_scanning(prober, start, hit, max_scanned_bytes);
        let previous = hits[..place].iter().rfind(|hit| !hit.point.is_checksum());
        let new = Found { field, start, previous };
        let mut orders = [BitOrder::LowFirst, BitOrder::HighFirst].into_iter();
        if is_trial && orders.any(|order| new.verified(prober, order).is_some()) {
            placeable.insert(hit.point.id);
        }
        found.insert(place, new);
    }
    found
}

impl Found<'_> {
    fn verified(&self, prober: &mut Prober, order: BitOrder) -> Option<u64> {
        Verifier { prober, stream: self.start, order }.start_of(&self.field, self.previous)
    }
}

/// In the right order, fields are whole stretches, and each starts after the one before.
fn likelier_order(found: &BTreeMap<usize, Found>) -> BitOrder {
    let fit = |order: BitOrder| {
        let starts = found.values().map(|found| order.start_of_stretch(&found.field.positions()));
        let starts: Vec<usize> = starts.flatten().collect();
        starts.len() + starts.array_windows().filter(|[a, b]| a < b).count()
    };
    if fit(BitOrder::HighFirst) > fit(BitOrder::LowFirst) {
        BitOrder::HighFirst
    } else {
        BitOrder::LowFirst
    }
}

struct Verifier<'v, 'p, 'a> {
    prober: &'v mut Prober<'p, 'a>,
    stream: &'v [u8],
    order: BitOrder,
}

impl Verifier<'_, '_, '_> {
    /// Bits are a field's own if it needs none beyond them, and the field before it needs none of
    /// them. For a decoder that reads backwards, beyond is below.
    fn start_of(&mut self, field: &Field, previous: Option<&Hit>) -> Option<u64> {
        let offsets = field.positions().into_iter().map(|position| position.offset(self.order));
        let (start, end) = (offsets.clone().min()?, offsets.max()? + 1);
        let (low, high) =
            (start.saturating_sub(MARGIN_BITS), (end + MARGIN_BITS).min(8 * self.stream.len()));
        let is_own = (field.is_plain() && field.hit.width_bits >= MIN_TELLING_WIDTH_BITS)
            || [(end..high, start..high), (low..start, low..end)].into_iter().any(
                |(beyond, with_own)| {
                    self.ignores(&field.hit, beyond)
                        && previous.is_none_or(|hit| self.ignores(hit, with_own))
                },
            );
        is_own.then_some(start as u64)
    }

    /// Whether the hit is the same with these bits all clear and all set: an interval's two ends.
    fn ignores(&mut self, hit: &Hit, bits: Range<usize>) -> bool {
        let probe = Probe { watch: Some(hit.index), is_only_watching: true, ..Probe::waiving() };
        [0x00, 0xff].into_iter().all(|filler| {
            let mut filled = self.stream.to_vec();
            for bit in bits.clone() {
                let mask = match self.order {
                    BitOrder::LowFirst => 1 << (bit % 8),
                    BitOrder::HighFirst => 0x80 >> (bit % 8),
                };
                filled[bit / 8] = filled[bit / 8] & !mask | filler & mask;
            }
            let seen = self.prober.run(&filled, &probe).trace.watched;
            seen.is_some_and(|seen| (seen.path_hash, seen.value) == (hit.path_hash, hit.value))
        })
    }
}
