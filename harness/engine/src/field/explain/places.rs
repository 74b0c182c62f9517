//! Where each field of a stream starts, as far as that can be verified.
//!
//! The search finds bits that move a field even under a range or ANS coder, where it shares them
//! with its neighbours. So what the search finds is only a candidate.

use std::collections::HashMap;
use std::ops::Range;

use crate::call::{Hit, Probe};
use crate::field::Field;
use crate::field::bits::BitOrder;
use crate::field::prober::Prober;

/// Without hints each offset takes a search over the whole stream, so the total is bounded.
const MAX_PROBED_BYTES: u64 = 200 << 20;
/// Where decoding stopped matters most, so these are searched for first.
const LAST_FIELDS: usize = 8;
/// A coded field this wide does not follow the stream bit for bit by chance.
const MIN_TELLING_WIDTH_BITS: u32 = 8;
/// How far beyond a field its bounds are tested.
const MARGIN_BITS: usize = 16;

/// One for each hit, counted in the order in which the decoder takes the bits of a byte.
pub(super) fn bit_offsets(prober: &mut Prober, stream: &[u8], hits: &[Hit]) -> Vec<Option<u64>> {
    let tail = hits.len().saturating_sub(LAST_FIELDS);
    let unhinted =
        (tail..hits.len()).rev().chain(0..tail).filter(|&at| hits[at].hinted_bit.is_none());
    let mut found: Vec<(usize, Field)> = Vec::new();
    for index in unhinted {
        if prober.notes.probed_bytes > MAX_PROBED_BYTES {
            break;
        }
        found.push((index, Field::locate(prober, stream, hits[index])));
    }
    found.sort_by_key(|(index, _)| *index);
    let order = likelier_order(&found);
    let mut verifier = Verifier { prober, stream, order };
    let mut offsets: Vec<Option<u64>> = hits.iter().map(|hit| hit.hinted_bit).collect();
    // For each point, its verified hits less its others.
    let mut balances: HashMap<_, isize> = HashMap::new();
    for (index, field) in &found {
        let previous = hits[..*index].iter().rfind(|hit| !hit.point.is_checksum());
        offsets[*index] = verifier.start_of(field, previous);
        *balances.entry(field.hit.point.id).or_default() +=
            if offsets[*index].is_some() { 1 } else { -1 };
    }
    prober.executor.lift_limits();
    // Now and then, a coder's interval ends on a bit boundary by chance.
    for (index, field) in &found {
        offsets[*index].take_if(|_| balances[&field.hit.point.id] <= 0);
    }
    offsets
}

/// In the right order, fields are whole stretches, and each starts after the one before.
fn likelier_order(found: &[(usize, Field)]) -> BitOrder {
    let fit = |order: BitOrder| {
        let starts = found.iter().map(|(_, field)| order.start_of_stretch(&field.positions()));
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
