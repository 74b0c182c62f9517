//! The search for a hit's bits.
//!
//! A decoder that reads forwards is unmoved, up to a hit, by anything after that hit's last byte.
//! So bisection finds that byte, and single flips there and just before it find the bits. The
//! search moves on past bytes that only earlier hits read, such as a trailer that is read first,
//! and runs the other way for a decoder that reads backwards.

use std::ops::Range;

use super::Field;
use super::bits::{BitPosition, whole_byte_readings};
use super::prober::{Effect, Prober};
use crate::call::Hit;
use crate::model::case::edited;

/// How many bytes of earlier hits to pass over before trying the other direction.
const FEW_STEPS: usize = 3;
/// Bounds the last resort, which may visit every byte: steps times the stream's length.
pub(super) const MAX_SCANNED_BYTES: usize = 16 << 20;

/// A shorter start would save less than it takes to find.
const MIN_START_BYTES: usize = 1 << 11;

#[derive(Clone, Copy)]
enum Reading {
    Forwards,
    Backwards,
}

struct Locator<'s, 'p, 'a> {
    prober: &'s mut Prober<'p, 'a>,
    stream: &'s [u8],
    scratch: Vec<u8>,
    /// By byte, the bits that are worth changing. Any past its end are.
    free_bits: &'s [u8],
    hit: Hit,
}

impl Field {
    /// `hit` comes from a trace of `stream` with checksums waived.
    pub(crate) fn locate(prober: &mut Prober, stream: &[u8], hit: Hit) -> Self {
        let start = prober.start_holding(stream, &hit, MIN_START_BYTES);
        Self::locate_scanning(prober, start, hit, MAX_SCANNED_BYTES)
    }

    pub(super) fn locate_scanning(
        prober: &mut Prober,
        stream: &[u8],
        hit: Hit,
        max_scanned_bytes: usize,
    ) -> Self {
        let many_steps = max_scanned_bytes / stream.len().max(1);
        let mut search = Locator { prober, stream, scratch: stream.to_vec(), free_bits: &[], hit };
        [
            (Reading::Forwards, FEW_STEPS),
            (Reading::Backwards, FEW_STEPS),
            (Reading::Forwards, many_steps),
        ]
        .into_iter()
        .find_map(|(reading, max_steps)| search.walk(reading, max_steps))
        .unwrap_or_else(|| Self::unplaced(hit))
    }

    /// Looks only among the free bits. Gives up soon, and on any decoder that reads backwards.
    pub(super) fn locate_among(
        prober: &mut Prober,
        stream: &[u8],
        free_bits: &[u8],
        hit: Hit,
    ) -> Self {
        let mut search = Locator { prober, stream, scratch: stream.to_vec(), free_bits, hit };
        search.walk(Reading::Forwards, FEW_STEPS).unwrap_or_else(|| Self::unplaced(hit))
    }
}

impl Prober<'_, '_> {
    /// A start of the stream in which the hit is as it was, with as much again to spare, or else all
    /// of it. Probes of the start need not decode the rest.
    pub(super) fn start_holding<'s>(
        &mut self,
        stream: &'s [u8],
        hit: &Hit,
        min_bytes: usize,
    ) -> &'s [u8] {
        let lengths = std::iter::successors(Some(min_bytes), |len| Some(4 * len));
        let mut lengths = lengths.take_while(|len| 4 * len <= stream.len());
        let holding = lengths.find(|len| {
            // A decoder may read zeros past the end, and so seem not to need the rest.
            let inverted_rest = || {
                Vec::from_iter(
                    stream
                        .iter()
                        .enumerate()
                        .map(|(at, byte)| if at < *len { *byte } else { !byte }),
                )
            };
            self.sight(&stream[..*len], hit) == Effect::Untouched
                && self.sight(&inverted_rest(), hit) == Effect::Untouched
        });
        holding.map_or(stream, |len| &stream[..2 * len])
    }
}

impl Locator<'_, '_, '_> {
    /// Turns a range counted in reading order into one of offsets.
    fn offsets(&self, reading: Reading, range: Range<usize>) -> Range<usize> {
        match reading {
            Reading::Forwards => range,
            Reading::Backwards => self.stream.len() - range.end..self.stream.len() - range.start,
        }
    }

    fn invert(&mut self, reading: Reading, range: Range<usize>) -> Effect {
        let offsets = self.offsets(reading, range);
        let masks = self.free_bits.iter().skip(offsets.start).chain(std::iter::repeat(&0xff));
        self.scratch[offsets.clone()].iter_mut().zip(masks).for_each(|(byte, mask)| *byte ^= mask);
        let effect = self.prober.sight(&self.scratch, &self.hit);
        self.scratch[offsets.clone()].copy_from_slice(&self.stream[offsets]);
        effect
    }

    fn walk(&mut self, reading: Reading, max_steps: usize) -> Option<Field> {
        let mut end = self.stream.len();
        for _ in 0..max_steps {
            if end == 0 || self.prober.executor.should_stop() {
                break;
            }
            let (last, is_promising) = match self.invert(reading, end - 1..end) {
                Effect::Untouched => (self.last_influence(reading, end - 1)?, true),
                Effect::Disturbed => (end - 1, end == self.stream.len()),
                Effect::ChangedFirst(_) | Effect::ChangedAfterOthers(_) => (end - 1, true),
            };
            if is_promising
                && let Some(field) =
                    self.as_whole_bytes(reading, last).or_else(|| self.bit_by_bit(reading, last))
            {
                return Some(field);
            }
            end = last;
        }
        None
    }

    /// The last byte before `end` that matters to this hit or an earlier one.
    fn last_influence(&mut self, reading: Reading, end: usize) -> Option<usize> {
        let (mut low, mut high) = (0, end);
        while low < high {
            let middle = low.midpoint(high);
            match self.invert(reading, middle..high) {
                Effect::Untouched => high = middle,
                _ => low = middle + 1,
            }
        }
        high.checked_sub(1)
    }

    /// A shortcut for the commonest kind of field, at one probe instead of one per bit.
    fn as_whole_bytes(&mut self, reading: Reading, last: usize) -> Option<Field> {
        const DISTINCT_BYTES: u128 = 0x0f1e_2d3c_4b5a_6978_8796_a5b4_c3d2_e15b;
        let (hit, len) = (self.hit, self.hit.width_bits as usize / 8);
        let first = (last + 1).checked_sub(len).filter(|_| hit.width_bits.is_multiple_of(8))?;
        let at = self.offsets(reading, first..last + 1).start;
        let toggled = DISTINCT_BYTES & hit.mask();
        let weights = whole_byte_readings(self.stream, at, len, hit.value).find(|weights| {
            let effect = weights.toggling(toggled).map(|edits| self.prober.sight(&edited(self.stream, &edits), &hit));
            matches!(effect, Some(Effect::ChangedFirst(value) | Effect::ChangedAfterOthers(value)) if value == hit.value ^ toggled)
        })?;
        Some(Field { owned: weights.positions().collect(), weights, ..Field::unplaced(hit) })
    }

    fn bit_by_bit(&mut self, reading: Reading, last: usize) -> Option<Field> {
        // Seven bits to a byte allows for varints; the rest for a code longer than its symbol.
        let max_bytes = self.hit.width_bits as usize / 7 + 3;
        let mut field = Field::unplaced(self.hit);
        for index in (0..=last).rev().take(max_bytes) {
            let byte = self.offsets(reading, index..index + 1).start;
            let found =
                (0..8).filter(|&bit| self.try_bit(&mut field, BitPosition::new(byte, bit))).count();
            if found == 0 || field.is_plain() {
                break;
            }
        }
        field.is_located().then_some(field)
    }

    /// Returns whether the bit belongs to the field.
    fn try_bit(&mut self, field: &mut Field, position: BitPosition) -> bool {
        position.flip(&mut self.scratch);
        let effect = self.prober.sight(&self.scratch, &self.hit);
        position.flip(&mut self.scratch);
        let (Effect::ChangedFirst(value) | Effect::ChangedAfterOthers(value)) = effect else {
            return false;
        };
        let is_first = matches!(effect, Effect::ChangedFirst(_));
        let change = value.wrapping_sub(self.hit.value);
        if is_first {
            field.owned.push(position);
            // A bit of its own outranks one that an earlier hit shares, or that only moved the field.
            field
                .weights
                .forget_unless(change, self.hit.mask(), |other| field.owned.contains(&other));
        }
        field.weights.learn(position, change, self.hit.mask()) || is_first
    }
}
