//! Finds the longest match at every position, with a binary search tree of suffixes for each hash.
//!
//! Each new position becomes the root, so a node's descendants are all older than it, and a walk
//! can stop at the first node outside the window.

use super::Match;
use super::compare::{hash, word_at};
use crate::compare::common_len;
use crate::lz4::block::MIN_MATCH_BYTES;

const WINDOW_BYTES: usize = 1 << u16::BITS;
/// Suffixes are ordered by this many bytes. With `MAX_DEPTH` it bounds the work for one position.
const KEY_BYTES: usize = 512;
const MAX_DEPTH: usize = 256;
const NO_NODE: usize = usize::MAX;

pub(super) struct Tree {
    roots: Vec<usize>,
    /// Two for each position in the window: its smaller child, then its larger.
    children: Vec<usize>,
    hash_bits: u32,
    /// The match at the position before.
    previous: Match,
}

impl Tree {
    pub(super) fn new(len_bytes: usize) -> Self {
        let nodes = len_bytes.clamp(2, WINDOW_BYTES);
        let hash_bits = nodes.ilog2();
        Self {
            roots: vec![NO_NODE; 1 << hash_bits],
            children: vec![NO_NODE; 2 * nodes],
            hash_bits,
            previous: Match::default(),
        }
    }

    /// The longest match at `pos`. Call it for each position in turn.
    pub(super) fn longest(&mut self, plain: &[u8], pos: usize) -> Match {
        let mut best = self.previous;
        best.len_bytes = best.len_bytes.saturating_sub(1);
        if pos + size_of::<u64>() <= plain.len() {
            let found = self.insert(plain, pos, best);
            // A match is measured past its key only when the one before has shrunk below a key, so
            // no byte of a long repeat is measured twice.
            if found.len_bytes > best.len_bytes {
                best = found;
                if found.len_bytes == KEY_BYTES {
                    best.len_bytes =
                        common_len(&plain[pos - usize::from(found.offset_bytes)..], &plain[pos..]);
                }
            }
        }
        self.previous = best;
        best
    }

    /// Splits the tree around the suffix at `pos`, and returns the longest match met on the way.
    /// `known` is a match at `pos` that need not be compared again.
    fn insert(&mut self, plain: &[u8], pos: usize, known: Match) -> Match {
        let keyed = &plain[..plain.len().min(pos + KEY_BYTES)];
        let root = hash(word_at(plain, pos), MIN_MATCH_BYTES as u32, self.hash_bits);
        let mut node = std::mem::replace(&mut self.roots[root], pos);
        // For each side: the link to fill next, and what its last node has in common with `pos`.
        let mut open_links = [first_link(pos), first_link(pos) + 1];
        let mut common_bytes = [0, 0];
        let mut remainders = [NO_NODE, NO_NODE];
        let mut best = Match::default();
        for _ in 0..MAX_DEPTH {
            let Some(Ok(offset_bytes)) = pos.checked_sub(node).map(u16::try_from) else {
                break;
            };
            let mut known_bytes = common_bytes[0].min(common_bytes[1]);
            if offset_bytes == known.offset_bytes {
                known_bytes = known_bytes.max(known.len_bytes).min(keyed.len() - pos);
            }
            let len_bytes =
                known_bytes + common_len(&keyed[node + known_bytes..], &keyed[pos + known_bytes..]);
            if len_bytes > best.len_bytes {
                best = Match { len_bytes, offset_bytes };
            }
            let links = first_link(node);
            if pos + len_bytes == keyed.len() {
                // The keys are equal, so `pos` takes the node's place.
                remainders = [self.children[links], self.children[links + 1]];
                break;
            }
            let side = usize::from(plain[node + len_bytes] > plain[pos + len_bytes]);
            self.children[open_links[side]] = node;
            (open_links[side], common_bytes[side]) = (links + 1 - side, len_bytes);
            node = self.children[open_links[side]];
        }
        self.children[open_links[0]] = remainders[0];
        self.children[open_links[1]] = remainders[1];
        best
    }
}

fn first_link(pos: usize) -> usize {
    2 * (pos % WINDOW_BYTES)
}
