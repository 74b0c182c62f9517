//! Long matches from any distance, in little memory, after "Long Range Matcher Notes".

use std::collections::VecDeque;

use super::{Finder, MIN_LEN, Match, SCRAMBLE, match_len};

/// The length that is hashed, and the step between the positions that are entered.
const HASH_BYTES: usize = 16;
/// The scan runs this far ahead, so that a match found late can be pushed back to its start.
const AHEAD_BYTES: usize = 256;
/// The weight of a hash's first byte, once one more byte has been rolled in.
const OLDEST_WEIGHT: u64 = SCRAMBLE.wrapping_pow(HASH_BYTES as u32 + 1);

/// Enters one position in 16, and looks up a rolling hash at every position. So it finds a match
/// of 31 bytes or more, unless a later entry has taken the slot. It reports whole lengths.
pub struct LongRange<'a> {
    data: &'a [u8],
    /// The latest position for each hash, modulo 2^32.
    slots: Vec<u32>,
    next_entry: usize,
    next_lookup: usize,
    /// In the order of their ends.
    spans: VecDeque<Span>,
}

/// A match, at every position that it covers.
#[derive(Clone, Copy)]
struct Span {
    start: usize,
    end: usize,
    distance: usize,
}

#[inline(always)]
fn roll_in(hash: u64, byte: &u8) -> u64 {
    hash.wrapping_add((*byte).into()).wrapping_mul(SCRAMBLE)
}

impl<'a> LongRange<'a> {
    /// The window is 4 GiB less one byte. Takes at most one byte of memory per byte of data.
    pub fn new(data: &'a [u8]) -> Self {
        let slots = vec![0; (2 * (data.len() / HASH_BYTES)).clamp(64, 1 << 29).next_power_of_two()];
        Self { data, slots, next_entry: 0, next_lookup: 0, spans: VecDeque::new() }
    }

    fn hash_at(&self, pos: usize) -> u64 {
        self.data[pos..pos + HASH_BYTES].iter().fold(0, roll_in)
    }

    fn slot(&mut self, hash: u64) -> &mut u32 {
        let index = hash >> (u64::BITS - self.slots.len().trailing_zeros());
        &mut self.slots[index as usize]
    }

    /// Looks up each position below `end` that no span covers. No span starts before `floor`.
    fn scan(&mut self, floor: usize, end: usize) {
        let (data, mut pos, mut rolled) = (self.data, self.next_lookup.max(floor), None);
        while pos < end && pos + HASH_BYTES <= data.len() {
            while self.next_entry < pos {
                *self.slot(self.hash_at(self.next_entry)) = self.next_entry as u32;
                self.next_entry += HASH_BYTES;
            }
            let hash = rolled.take().unwrap_or_else(|| self.hash_at(pos));
            let distance = (pos as u32).wrapping_sub(*self.slot(hash)) as usize;
            let is_usable = (1..=pos).contains(&distance);
            let len = if is_usable { match_len(data, pos, distance, usize::MAX) } else { 0 };
            if len < HASH_BYTES {
                let oldest = OLDEST_WEIGHT.wrapping_mul(data[pos].into());
                rolled =
                    data.get(pos + HASH_BYTES).map(|it| roll_in(hash, it).wrapping_sub(oldest));
                pos += 1;
                continue;
            }
            let before = (floor.max(distance)..pos).rev();
            let start = pos - before.take_while(|&at| data[at] == data[at - distance]).count();
            pos += len;
            self.spans.push_back(Span { start, end: pos, distance });
        }
        self.next_lookup = pos;
    }
}

impl Finder for LongRange<'_> {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        found.clear();
        if self.next_lookup < pos + AHEAD_BYTES {
            self.scan(pos, pos + 2 * AHEAD_BYTES);
        }
        while self.spans.pop_front_if(|span| span.end < pos + MIN_LEN).is_some() {}
        if let Some(span) = self.spans.iter().rfind(|span| span.start <= pos) {
            let len = u32::try_from(span.end - pos).unwrap_or(u32::MAX);
            found.push(Match { len, distance: span.distance as u32 });
        }
    }
}
