//! Package-merge that starts from Huffman's lengths cut to the limit, after the essay "The Kraft
//! Number, Binary Arithmetic, and Incremental Package Merge". It is optimal.
//!
//! Package-merge has a sorted list for each length, and chooses a prefix of each. Here a list is
//! made only on demand, outwards from the end of the prefix that is chosen now. The work therefore
//! follows the debt and the limit, and not the size of the alphabet.

use super::ladder::Ladder;

/// Away from the chosen prefix, or back into it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Up = 1,
    Down = -1,
}

#[derive(Clone, Copy)]
struct Item {
    weight: u64,
    /// Where the prefix ends once this item is passed.
    cut: Cut,
}

/// A place in one list.
#[derive(Clone, Copy)]
struct Cut {
    /// How many leaves lie before it.
    leaves: usize,
    /// The place in the next list at which the packages before it end, counted from that list's origin.
    below: isize,
}

struct List {
    origin: Cut,
    ups: Vec<Item>,
    downs: Vec<Item>,
}

/// The lists from the longest length to the shortest, so each one packages the one before it.
struct Lists<'a> {
    weights: &'a [u64],
    lists: Vec<List>,
}

pub(super) fn limit(ladder: &mut Ladder) {
    let mut lists = Lists { weights: ladder.weights, lists: Vec::new() };
    let (mut debt, mut paid_below) = (ladder.debt() as isize, 0);
    for rung in ladder.rungs().rev() {
        lists.push(Cut { leaves: ladder.longer[rung], below: paid_below });
        // The first item of a list pays one bit of the debt, and pairs of the rest go up as packages.
        paid_below = if rung == 1 { debt } else { debt % 2 };
        debt /= 2;
    }
    let mut place = paid_below;
    for (rung, index) in ladder.rungs().zip((0..lists.lists.len()).rev()) {
        let cut = lists.cut(index, place);
        (ladder.longer[rung], place) = (cut.leaves, cut.below);
    }
}

impl Lists<'_> {
    /// Adds a list. The item that paid below has shifted its packages, so it first trades until
    /// nothing chosen outweighs anything left.
    fn push(&mut self, mut origin: Cut) {
        let index = self.lists.len();
        for (leaf_way, package_way) in [(Way::Down, Way::Up), (Way::Up, Way::Down)] {
            while let Some(leaf) = self.leaf(origin, leaf_way)
                && let Some(package) = self.package(index, leaf.cut, package_way)
                && comes_first(package, leaf, package_way)
            {
                origin = package.cut;
            }
        }
        self.lists.push(List { origin, ups: Vec::new(), downs: Vec::new() });
    }

    fn cut(&mut self, index: usize, place: isize) -> Cut {
        let way = if place > 0 { Way::Up } else { Way::Down };
        match place.unsigned_abs().checked_sub(1) {
            None => self.lists[index].origin,
            Some(nth) => self.item(index, way, nth).expect("the limit leaves room for all").cut,
        }
    }

    fn item(&mut self, index: usize, way: Way, nth: usize) -> Option<Item> {
        while self.lists[index].items(way).len() <= nth {
            let origin = self.lists[index].origin;
            let cut = self.lists[index].items(way).last().map_or(origin, |item| item.cut);
            let next = match (self.leaf(cut, way), self.package(index, cut, way)) {
                (Some(leaf), Some(package)) if comes_first(package, leaf, way) => package,
                (leaf, package) => leaf.or(package)?,
            };
            self.lists[index].items(way).push(next);
        }
        Some(self.lists[index].items(way)[nth])
    }

    fn leaf(&self, cut: Cut, way: Way) -> Option<Item> {
        let leaves = cut.leaves.checked_add_signed(way as isize)?;
        let weight = *self.weights.get(leaves.min(cut.leaves))?;
        Some(Item { weight, cut: Cut { leaves, ..cut } })
    }

    fn package(&mut self, index: usize, cut: Cut, way: Way) -> Option<Item> {
        let (index_below, below) = (index.checked_sub(1)?, cut.below + 2 * way as isize);
        let mut weight = 0;
        for place in below.min(cut.below)..below.max(cut.below) {
            let (side, nth) = if place >= 0 { (Way::Up, place) } else { (Way::Down, !place) };
            weight += self.item(index_below, side, nth as usize)?.weight;
        }
        Some(Item { weight, cut: Cut { below, ..cut } })
    }
}

impl List {
    fn items(&mut self, way: Way) -> &mut Vec<Item> {
        if way == Way::Up { &mut self.ups } else { &mut self.downs }
    }
}

fn comes_first(item: Item, other: Item, way: Way) -> bool {
    if way == Way::Up { item.weight < other.weight } else { item.weight > other.weight }
}
