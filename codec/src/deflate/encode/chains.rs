//! Hash chains: each position links to the last one whose four bytes had the same hash.

use super::matches::{Heads, MAX_MATCH_BYTES, Match, WINDOW_BYTES, quad};
use crate::compare::common_len;

/// A position needs this many bytes to be hashed.
pub(super) const KEY_BYTES: usize = 4;

pub(super) struct Chains<'a> {
    data: &'a [u8],
    heads: Heads,
    /// Only the nearest three-byte match can pay, so these need no chains.
    triples: Option<Heads>,
    /// The distance to the next position of the chain, in a ring whose length is a power of two.
    links: Vec<u16>,
}

/// What a search looks for, and when it gives up.
#[derive(Clone, Copy)]
pub(super) struct Search {
    /// At least 3.
    pub(super) min_bytes: usize,
    pub(super) enough_bytes: usize,
    pub(super) max_candidates: u32,
}

impl<'a> Chains<'a> {
    /// No search will be for less than `min_bytes`.
    pub(super) fn new(data: &'a [u8], min_bytes: usize) -> Self {
        Self {
            data,
            heads: Heads::new(data.len(), 16),
            triples: (min_bytes < KEY_BYTES).then(|| Heads::new(data.len(), 14)),
            links: vec![0; data.len().next_power_of_two().min(WINDOW_BYTES)],
        }
    }

    /// Inserts the positions that have a key. Every position goes in once, in order.
    #[inline(always)]
    pub(super) fn skip(&mut self, start: usize, end: usize) {
        let bytes = &self.data[start..self.data.len().min(end + KEY_BYTES - 1)];
        for (pos, key) in (start..).zip(bytes.array_windows()) {
            self.insert(pos, u32::from_le_bytes(*key));
        }
    }

    /// Inserts `pos`, which has a key, and returns the longest match that it finds there.
    #[inline(always)]
    pub(super) fn find(&mut self, pos: usize, search: Search) -> Option<Match> {
        let key = quad(self.data, pos);
        let (chain_distance, triple_distance) = self.insert(pos, key);
        self.walk(pos, chain_distance, search).or_else(|| {
            let is_match = search.min_bytes < KEY_BYTES
                && triple_distance <= WINDOW_BYTES
                && (quad(self.data, pos - triple_distance) ^ key) << 8 == 0;
            is_match.then_some(Match { len_bytes: 3, distance_bytes: triple_distance })
        })
    }

    /// Returns the distances to the first candidates for four bytes and for three.
    #[inline(always)]
    fn insert(&mut self, pos: usize, key: u32) -> (usize, usize) {
        let distance = self.heads.replace(key, pos);
        let mask = self.links.len() - 1;
        self.links[pos & mask] = distance.min(u16::MAX.into()) as u16;
        (distance, self.triples.as_mut().map_or(usize::MAX, |heads| heads.replace(key << 8, pos)))
    }

    #[inline(always)]
    fn walk(&self, pos: usize, mut distance_bytes: usize, search: Search) -> Option<Match> {
        let (data, links) = (self.data, self.links.as_slice());
        let ahead = &data[pos..data.len().min(pos + MAX_MATCH_BYTES)];
        let enough_bytes = search.enough_bytes.min(ahead.len());
        // A better match must agree on the four bytes that end one past the best so far.
        let mut probe = search.min_bytes.saturating_sub(KEY_BYTES);
        let mut wanted = u32::from_le_bytes(*ahead.get(probe..)?.first_chunk()?);
        let mut best = None;
        for _ in 0..search.max_candidates {
            if distance_bytes > WINDOW_BYTES {
                break;
            }
            let candidate = pos - distance_bytes;
            if quad(data, candidate + probe) == wanted {
                let len_bytes = common_len(&data[candidate..], ahead);
                if len_bytes >= probe + KEY_BYTES {
                    best = Some(Match { len_bytes, distance_bytes });
                    if len_bytes >= enough_bytes {
                        break;
                    }
                    probe = len_bytes + 1 - KEY_BYTES;
                    wanted = quad(ahead, probe);
                }
            }
            distance_bytes += usize::from(links[candidate & (links.len() - 1)]);
        }
        best
    }
}
