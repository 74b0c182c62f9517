//! What the streams so far have shown of a format, by the names of its points.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::spelling::Spelling;
use crate::call::NameId;
use crate::field::bits::BitOrder;

const MAX_SPELLINGS: usize = 3;
const MAX_VALUES: usize = 24;
/// With this many more searches in vain than with a result, a point is taken to own no bits.
const MAX_MISSES: u8 = 6;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Grammar {
    /// Missing until a stream has shown it. Only bytewise spellings are kept until then.
    pub(super) order: Option<BitOrder>,
    /// By name.
    pub(super) points: Vec<Option<Box<Habits>>>,
    /// For two points that are read in turn.
    pub(super) links: BTreeMap<(NameId, NameId), Link>,
    /// The points that repeat in a tight loop, such as literals and samples.
    pub bulk: BTreeSet<NameId>,
    /// Those that are known either to be bulk or not to be.
    pub(super) sorted: BTreeSet<NameId>,
    /// No point is taken for bulk.
    pub(super) is_plain: bool,
}

/// Where the second field lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Link {
    Adjacent,
    Elsewhere,
    Either,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Habits {
    pub spellings: Vec<Spelling>,
    miss_count: u8,
    pub starts_within_byte: bool,
    pub ends_within_byte: bool,
    /// One bit for each width up to 8, where 8 stands for any more.
    pub widths: u16,
    /// From accepted streams.
    pub values: Vec<u64>,
    /// One count for each way to read the point as a length or an offset.
    pub span_votes: Vec<i8>,
}

impl Habits {
    pub(super) fn is_hard_to_find(&self) -> bool {
        self.miss_count >= MAX_MISSES
    }

    pub(super) fn count_search(&mut self, is_found: bool) {
        self.miss_count = if is_found {
            self.miss_count.saturating_sub(1)
        } else {
            (self.miss_count + 1).min(2 * MAX_MISSES)
        };
    }

    /// It takes however many bits are left of a byte.
    pub(super) fn is_padding(&self) -> bool {
        !self.ends_within_byte && self.widths < 1 << 8 && self.widths.count_ones() > 1
    }

    pub(super) fn add_spelling(&mut self, spelling: Spelling) {
        if self.spellings.len() < MAX_SPELLINGS && !self.spellings.contains(&spelling) {
            self.spellings.push(spelling);
        }
    }

    /// Returns whether it is new, and there was room for it.
    pub(super) fn add_value(&mut self, value: u64) -> bool {
        let is_added = self.values.len() < MAX_VALUES && !self.values.contains(&value);
        self.values.extend(is_added.then_some(value));
        is_added
    }

    fn absorb(&mut self, other: Self) {
        other.spellings.into_iter().for_each(|spelling| self.add_spelling(spelling));
        self.miss_count = other.miss_count;
        self.starts_within_byte |= other.starts_within_byte;
        self.ends_within_byte |= other.ends_within_byte;
        self.widths |= other.widths;
        // The votes are those of the values, so they go together.
        if other.values.len() > self.values.len() {
            (self.values, self.span_votes) = (other.values, other.span_votes);
        }
    }
}

impl Grammar {
    pub(crate) fn without_bulk() -> Self {
        Self { is_plain: true, ..Self::default() }
    }

    pub(super) fn habits(&self, name: NameId) -> Option<&Habits> {
        self.points.get(name.0 as usize)?.as_deref()
    }

    pub(super) fn habits_mut(&mut self, name: NameId) -> &mut Habits {
        let index = name.0 as usize;
        self.points.resize(self.points.len().max(index + 1), None);
        self.points[index].get_or_insert_default()
    }

    pub(crate) fn values(&self, name: NameId) -> &[u64] {
        self.habits(name).map_or(&[], |habits| &habits.values)
    }

    /// Whether the point is sought in vain. Now and then a coded one looks like a plain code.
    pub(crate) fn owns_no_bits(&self, name: NameId) -> bool {
        self.habits(name).is_some_and(|habits| {
            habits.is_hard_to_find() || (habits.miss_count > 0 && habits.spellings.is_empty())
        })
    }

    pub(crate) fn has_point_without_bits(&self) -> bool {
        (0..self.points.len() as u32).any(|index| self.owns_no_bits(NameId(index)))
    }

    pub(super) fn add_link(&mut self, pair: (NameId, NameId), link: Link) {
        let known = self.links.entry(pair).or_insert(link);
        *known = if *known == link { link } else { Link::Either };
    }

    /// Takes in what a copy of it has learnt meanwhile.
    pub(crate) fn absorb(&mut self, other: Self) {
        if self.order.is_some() && other.order.is_some() && self.order != other.order {
            return;
        }
        self.order = self.order.or(other.order);
        for (habits, index) in other.points.into_iter().zip(0..) {
            habits.into_iter().for_each(|habits| self.habits_mut(NameId(index)).absorb(*habits));
        }
        other.links.into_iter().for_each(|(pair, link)| self.add_link(pair, link));
        self.bulk.extend(other.bulk);
        self.sorted.extend(other.sorted);
    }
}
