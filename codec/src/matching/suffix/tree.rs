//! The tree of the prefixes that suffixes share.
//!
//! The nearest match of a node's length is the latest position visited below it, its owner. So a
//! visit takes over every node from its leaf to the root. The nodes of one owner lie in a row, and
//! a visit marks only the first that it meets of each row: one step per match, and not per node.

use super::sort;
use crate::matching::{MIN_LEN, Match};

const ROOT: u32 = 0;

#[derive(Clone, Copy)]
struct Node {
    /// Its parent until it is visited. Then a position that owned it, and perhaps still does.
    link: u32,
    len: u16,
    is_visited: bool,
}

#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    /// By position: the lowest node above its leaf that it does not own.
    exits: Vec<u32>,
}

impl Tree {
    /// Prefixes longer than `max_len` count as that long, which bounds the depth.
    pub(super) fn new(text: &[u8], max_len: u16) -> Self {
        let order = sort::suffixes(text);
        // Each length is read before the leaf's parent replaces it.
        let mut exits = sort::shared_lens(text, &order, max_len.into());
        let mut nodes = vec![Node { link: ROOT, len: 0, is_visited: true }];
        // The lowest node above both this suffix and the one before it.
        let mut open = ROOT;
        for (rank, &start) in order.iter().enumerate() {
            let len = order.get(rank + 1).map_or(0, |&next| exits[next as usize] as u16);
            let len = if usize::from(len) < MIN_LEN { 0 } else { len };
            let (parent, mut closed) = (open, None);
            while nodes[open as usize].len > len {
                closed = Some(open);
                open = nodes[open as usize].link;
            }
            if nodes[open as usize].len < len {
                nodes.push(Node { link: open, len, is_visited: false });
                open = nodes.len() as u32 - 1;
                closed.inspect(|&child| nodes[child as usize].link = open);
            }
            exits[start as usize] = if closed.is_some() { parent } else { open };
        }
        Self { nodes, exits }
    }

    /// Gives the matches at `pos`, longest first. Every position is visited, in order.
    #[inline]
    pub(super) fn visit(&mut self, pos: u32, mut on_match: impl FnMut(Match)) {
        let Self { nodes, exits } = self;
        let mut at = std::mem::replace(&mut exits[pos as usize], ROOT);
        while !nodes[at as usize].is_visited {
            let node = &mut nodes[at as usize];
            node.is_visited = true;
            at = std::mem::replace(&mut node.link, pos);
        }
        while at != ROOT {
            let Node { link: mut owner, len, .. } = nodes[at as usize];
            // A position that has lost this node lost it to whoever marked its exit.
            let mut exit = nodes[exits[owner as usize] as usize];
            while exit.len >= len {
                owner = exit.link;
                exit = nodes[exits[owner as usize] as usize];
            }
            on_match(Match { len: len.into(), distance: pos - owner });
            nodes[at as usize].link = pos;
            at = std::mem::replace(&mut exits[owner as usize], at);
        }
    }
}
