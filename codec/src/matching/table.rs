//! One probe of a hash table.

use super::{Finder, Heads, Limits, Match, match_len};

/// 256 KiB, which stays in the second-level cache.
const MAX_SLOTS: usize = 1 << 16;

/// Tries only the latest position whose next `N` bytes have the same hash.
pub struct HashTable<'a, const N: usize> {
    data: &'a [u8],
    limits: Limits,
    heads: Heads<N>,
    next_pos: usize,
}

impl<'a, const N: usize> HashTable<'a, N> {
    /// `N` is 2 to 8.
    pub fn new(data: &'a [u8], limits: Limits) -> Self {
        Self { data, limits, heads: Heads::new(data.len(), MAX_SLOTS), next_pos: 0 }
    }
}

impl<const N: usize> Finder for HashTable<'_, N> {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        found.clear();
        let reach_bytes = self.limits.reach_bytes(pos);
        for skipped in self.next_pos.max(pos - reach_bytes)..pos {
            self.heads.enter(self.data, skipped);
        }
        self.next_pos = pos + 1;
        let distance = self.heads.enter(self.data, pos);
        if (1..=reach_bytes).contains(&(distance as usize)) {
            let len = match_len(self.data, pos, distance as usize, self.limits.nice_len.into());
            if len >= N {
                found.push(Match { len: len as u32, distance });
            }
        }
    }
}
