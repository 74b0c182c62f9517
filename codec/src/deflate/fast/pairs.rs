//! Root entries that hold a literal and the literal or length after it.
//!
//! Whether a symbol is a literal is hard to predict. In the hot loop a pair takes one look-up and
//! one such branch, where its symbols would take two.

use super::entry::{Entry, LITLEN_MEANINGS};
use super::table::LITLEN_ROOT_BITS;

/// The literals and lengths of the root table so far, by the length of their codewords.
pub(super) struct Pairs {
    codewords: [(u16, Entry); LITLEN_MEANINGS.len()],
    count: usize,
    /// Indexed by code length.
    groups: [Group; LITLEN_ROOT_BITS as usize + 1],
}

/// A run of `codewords`. Symbols come in order, so the literals are first.
#[derive(Clone, Copy)]
struct Group {
    start: usize,
    literal_count: usize,
    count: usize,
}

impl Pairs {
    pub(super) const EMPTY: Self = Self {
        codewords: [(0, Entry::BLANK); _],
        count: 0,
        groups: [Group { start: 0, literal_count: 0, count: 0 }; _],
    };

    /// Takes the entries in the order of their codewords.
    pub(super) fn add(&mut self, codeword: usize, entry: Entry) {
        if !entry.is_exception() {
            let group = &mut self.groups[entry.code_bits() as usize];
            group.start = self.count - group.count;
            group.literal_count += entry.literal_count();
            group.count += 1;
            self.codewords[self.count] = (codeword as u16, entry);
            self.count += 1;
        }
    }

    /// Stores each pair whose codewords have `length_bits` together, over its first literal's entry.
    pub(super) fn store(&self, table: &mut [Entry], length_bits: u32) {
        for first_bits in 1..length_bits as usize {
            let (first, second) =
                (self.groups[first_bits], self.groups[length_bits as usize - first_bits]);
            let literals = &self.codewords[first.start..][..first.literal_count];
            if literals.is_empty() {
                continue;
            }
            for &(tail, following) in &self.codewords[second.start..][..second.count] {
                for &(head, literal) in literals {
                    let codewords = usize::from(head) + (usize::from(tail) << first_bits);
                    table[codewords] = literal.then(following);
                }
            }
        }
    }
}
