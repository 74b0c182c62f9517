//! Chains of the positions that share a hash.

use super::{Finder, Heads, Limits, Match, match_len};

const MAX_SLOTS: usize = 1 << 20;

/// Tries the latest positions whose next four bytes have the same hash.
pub struct HashChain<'a> {
    data: &'a [u8],
    limits: Limits,
    max_probes: usize,
    heads: Heads<{ HashChain::MIN_LEN }>,
    /// A ring, by position: the distance from there to the next candidate.
    links: Vec<u32>,
    next_pos: usize,
}

impl<'a> HashChain<'a> {
    /// It finds no shorter match.
    pub const MIN_LEN: usize = 4;

    /// With unlimited probes it is exact from [`MIN_LEN`](Self::MIN_LEN) up, and may be quadratic.
    pub fn new(data: &'a [u8], limits: Limits, max_probes: usize) -> Self {
        // The one link that a full window overwrites leads out of the window either way.
        let links = vec![0; limits.reach_bytes(data.len()).next_power_of_two()];
        let heads = Heads::new(data.len(), MAX_SLOTS);
        Self { data, limits, max_probes, heads, links, next_pos: 0 }
    }
}

impl Finder for HashChain<'_> {
    fn find(&mut self, pos: usize, found: &mut Vec<Match>) {
        found.clear();
        let (data, mask) = (self.data, self.links.len() - 1);
        let reach_bytes = self.limits.reach_bytes(pos);
        for new in self.next_pos.max(pos - reach_bytes)..=pos {
            self.links[new & mask] = self.heads.enter(data, new);
        }
        self.next_pos = pos + 1;
        let max_len = (data.len() - pos).min(self.limits.nice_len.into());
        let (mut distance, mut longest) = (0, Self::MIN_LEN - 1);
        for _ in 0..self.max_probes {
            let step = self.links[(pos - distance) & mask] as usize;
            if step == 0 || step > reach_bytes - distance || longest >= max_len {
                return;
            }
            distance += step;
            // Most candidates fail at the byte that would make them the longest.
            if data[pos + longest] == data[pos + longest - distance] {
                let len = match_len(data, pos, distance, max_len);
                if len > longest {
                    found.push(Match { len: len as u32, distance: distance as u32 });
                    longest = len;
                }
            }
        }
    }
}
