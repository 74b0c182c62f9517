//! The best level: the cheapest parse, worked out backwards from the longest match at each position.
//!
//! Every offset costs the same, so the longest match, cut to any length, stands for all the others.

use std::ops::Range;

use super::Match;
use super::tree::Tree;
use super::writer::{Writer, extra_len_bytes};
use crate::lz4::block::{
    LAST_LITERALS_BYTES, LAST_MATCH_DISTANCE_BYTES, MIN_MATCH_BYTES, NIBBLE_MAX,
};

/// A block is parsed in segments of this length. That bounds memory, for a few bytes at each seam.
const SEGMENT_BYTES: usize = 1 << 20;
/// How far below its full length a match is tried. Stopping short pays only to leave the next match
/// its minimum length, or to save a length byte, which is tried separately.
const MAX_CUT_BYTES: usize = 4;
const TOKEN_AND_OFFSET_BYTES: usize = 3;

/// One position of a segment, whose length keeps the fields small.
#[derive(Clone, Copy, Default)]
struct Node {
    /// First the longest match here, then the chosen length: zero for a literal.
    len_bytes: u32,
    offset_bytes: u16,
    /// The size of the rest of the segment, if a sequence starts here.
    cost_bytes: u32,
}

pub(super) struct Optimal {
    tree: Tree,
    nodes: Vec<Node>,
}

impl Optimal {
    pub(super) fn new(len_bytes: usize) -> Self {
        Self { tree: Tree::new(len_bytes), nodes: Vec::new() }
    }

    pub(super) fn parse(&mut self, plain: &[u8], block: Range<usize>, writer: &mut Writer) {
        for start in block.clone().step_by(SEGMENT_BYTES) {
            self.find_matches(plain, start..block.end.min(start + SEGMENT_BYTES), block.end);
            choose_lengths(&mut self.nodes);
            let mut index = 0;
            while let Some(&Node { len_bytes, offset_bytes, .. }) = self.nodes.get(index) {
                let len_bytes = len_bytes as usize;
                if len_bytes > 0 {
                    writer.sequence(start + index, Match { len_bytes, offset_bytes });
                }
                index += len_bytes.max(1);
            }
        }
    }

    /// Makes a node for each position of the segment, and one for its end.
    fn find_matches(&mut self, plain: &[u8], segment: Range<usize>, block_end: usize) {
        let last_end = segment.end.min(block_end.saturating_sub(LAST_LITERALS_BYTES));
        self.nodes.clear();
        self.nodes.reserve_exact(segment.len() + 1);
        for pos in segment {
            let Match { len_bytes, offset_bytes } = self.tree.longest(plain, pos);
            let may_start = pos + LAST_MATCH_DISTANCE_BYTES <= block_end;
            let len_bytes = if may_start { len_bytes.min(last_end - pos) as u32 } else { 0 };
            self.nodes.push(Node { len_bytes, offset_bytes, cost_bytes: 0 });
        }
        self.nodes.push(Node::default());
    }
}

fn choose_lengths(nodes: &mut [Node]) {
    // The literals that open the cheapest sequence at the position after this one.
    let mut run_bytes = 0;
    for index in (0..nodes.len() - 1).rev() {
        let growth_bytes = 1 + extra_len_bytes(run_bytes + 1) - extra_len_bytes(run_bytes);
        run_bytes += 1;
        let (mut cost_bytes, mut len_bytes) =
            (nodes[index + 1].cost_bytes as usize + growth_bytes, 0);
        if let Some((match_cost_bytes, match_bytes)) = cheapest_match(&nodes[index..]) {
            // On a tie, keep whichever run can grow more before it needs another length byte.
            if (match_cost_bytes, free_growth_bytes(run_bytes)) <= (cost_bytes, NIBBLE_MAX) {
                (cost_bytes, len_bytes, run_bytes) = (match_cost_bytes, match_bytes, 0);
            }
        }
        nodes[index].cost_bytes = cost_bytes as u32;
        nodes[index].len_bytes = len_bytes as u32;
    }
}

/// The cost and length of the best way to start `nodes` with a match.
fn cheapest_match(nodes: &[Node]) -> Option<(usize, usize)> {
    let longest = (nodes[0].len_bytes as usize).checked_sub(MIN_MATCH_BYTES)?;
    let priced = |coded_len: usize, extra_bytes: usize| {
        let len_bytes = MIN_MATCH_BYTES + coded_len;
        (TOKEN_AND_OFFSET_BYTES + extra_bytes + nodes[len_bytes].cost_bytes as usize, len_bytes)
    };
    let extra_bytes = extra_len_bytes(longest);
    // The least coded length that has as many length bytes as the longest.
    let floor = extra_bytes.checked_sub(1).map_or(0, |full_bytes| NIBBLE_MAX + 255 * full_bytes);
    let mut best = priced(longest, extra_bytes);
    let mut consider = |other: (usize, usize)| best = if other.0 < best.0 { other } else { best };
    for coded_len in (longest.saturating_sub(MAX_CUT_BYTES)..longest).rev() {
        consider(priced(coded_len, extra_bytes - usize::from(coded_len < floor)));
    }
    if floor > 0 {
        consider(priced(floor - 1, extra_bytes - 1));
    }
    Some(best)
}

/// How many more literals bring a run of this length its next length byte.
fn free_growth_bytes(run_bytes: usize) -> usize {
    NIBBLE_MAX + 255 * extra_len_bytes(run_bytes) - run_bytes
}
