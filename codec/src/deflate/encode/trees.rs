//! Binary trees of suffixes, newest at the root, which give the nearest match of every length.

use super::matches::{BIAS, Heads, MAX_MATCH_BYTES, MIN_MATCH_BYTES, WINDOW_BYTES};
use super::token;
use crate::compare::common_len;

/// Bounds the time and the matches for one position.
const MAX_DEPTH: usize = 64;

/// A match, which also serves for every length down to that of the one before it.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) len_bytes: u16,
    pub(super) distance_bytes: u16,
    pub(super) distance_symbol: u8,
}

/// The candidates at each position of a segment, shortest and nearest first.
pub(super) struct Candidates {
    all: Vec<Candidate>,
    /// Where each position's candidates start in `all`, and where the last one's end.
    starts: Vec<u32>,
}

impl Candidates {
    /// For `data[start..]`, whose positions count from zero.
    pub(super) fn find(data: &[u8], start: usize) -> Self {
        let mut trees = Trees::new(data);
        (0..start).for_each(|pos| trees.insert(pos, |_, _| {}));
        let (mut all, mut starts) = (Vec::<Candidate>::new(), vec![0]);
        for pos in start..data.len() {
            let first = all.len();
            trees.insert(pos, |len_bytes, distance_bytes| {
                let distance_symbol = token::distance_symbol(distance_bytes) as u8;
                // A longer match at the same price makes the last one redundant.
                if all[first..].last().is_some_and(|last| last.distance_symbol == distance_symbol) {
                    all.pop();
                }
                let (len_bytes, distance_bytes) = (len_bytes as u16, distance_bytes as u16);
                all.push(Candidate { len_bytes, distance_bytes, distance_symbol });
            });
            starts.push(all.len() as u32);
        }
        Self { all, starts }
    }

    pub(super) fn at(&self, pos: usize) -> &[Candidate] {
        &self.all[self.starts[pos] as usize..self.starts[pos + 1] as usize]
    }
}

struct Trees<'a> {
    data: &'a [u8],
    roots: Heads,
    /// The lesser and the greater child of each position, biased, in a ring longer than the window.
    children: Vec<u32>,
}

impl<'a> Trees<'a> {
    fn new(data: &'a [u8]) -> Self {
        let nodes = data.len().next_power_of_two().min(2 * WINDOW_BYTES);
        Self { data, roots: Heads::new(data.len(), 16), children: vec![0; 2 * nodes] }
    }

    /// Makes `pos` the root of its tree, by splitting the old tree along the path of a search for
    /// it. Reports the length and distance of each match on that path that is the longest so far.
    fn insert(&mut self, pos: usize, mut report: impl FnMut(usize, usize)) {
        let ahead = &self.data[pos..self.data.len().min(pos + MAX_MATCH_BYTES)];
        let &[a, b, c, ..] = ahead else { return };
        let mut distance_bytes = self.roots.replace(u32::from_le_bytes([0, a, b, c]), pos);
        let mask = self.children.len() - 1;
        // For the lesser and the greater side: the slot to fill next, and the bytes known to match.
        let mut slots = [(2 * pos) & mask, (2 * pos + 1) & mask];
        let mut known_bytes = [0; 2];
        let mut best_bytes = MIN_MATCH_BYTES - 1;
        let mut remainders = [0; 2];
        for _ in 0..MAX_DEPTH {
            if distance_bytes > WINDOW_BYTES {
                break;
            }
            let node = pos - distance_bytes;
            let (earlier, node_slot) = (&self.data[node..], (2 * node) & mask);
            let skipped = known_bytes[0].min(known_bytes[1]);
            let len_bytes = skipped + common_len(&earlier[skipped..], &ahead[skipped..]);
            if len_bytes > best_bytes {
                best_bytes = len_bytes;
                report(len_bytes, distance_bytes);
            }
            if len_bytes == ahead.len() {
                // No later search can tell the two apart, so the new node takes the old one's place.
                remainders = [self.children[node_slot], self.children[node_slot + 1]];
                break;
            }
            let side = usize::from(earlier[len_bytes] > ahead[len_bytes]);
            self.children[slots[side]] = (node + BIAS) as u32;
            (slots[side], known_bytes[side]) = (node_slot + 1 - side, len_bytes);
            distance_bytes = pos + BIAS - self.children[node_slot + 1 - side] as usize;
        }
        self.children[slots[0]] = remainders[0];
        self.children[slots[1]] = remainders[1];
    }
}
