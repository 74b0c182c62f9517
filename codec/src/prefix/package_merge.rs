//! Length limiting by package-merge, which is optimal.

#[derive(Clone, Copy)]
struct Item {
    weight: u64,
    is_leaf: bool,
}

/// The depth of each leaf. There are 2 to 2^`max_bits` weights, in ascending order.
pub(super) fn depths(weights: &[u64], max_bits: u8) -> Vec<u8> {
    // From the deepest level up, each one offers the leaves and the pairs of the level below.
    let mut levels: Vec<Vec<Item>> = Vec::with_capacity(max_bits.into());
    for _ in 0..max_bits {
        levels.push(merge(weights, levels.last().map_or(&[], Vec::as_slice)));
    }
    // A leaf's depth is the number of levels at which it is among the items chosen.
    let mut depths = vec![0; weights.len()];
    let mut chosen = 2 * weights.len() - 2;
    for level in levels.iter().rev() {
        let leaves = level[..chosen].iter().filter(|item| item.is_leaf).count();
        depths[..leaves].iter_mut().for_each(|depth| *depth += 1);
        chosen = 2 * (chosen - leaves);
    }
    depths
}

fn merge(weights: &[u64], below: &[Item]) -> Vec<Item> {
    let mut items = Vec::with_capacity(weights.len() + below.len() / 2);
    let mut leaves = weights.iter().map(|&weight| Item { weight, is_leaf: true }).peekable();
    for pair in below.chunks_exact(2) {
        let weight = pair[0].weight + pair[1].weight;
        items.extend(std::iter::from_fn(|| leaves.next_if(|leaf| leaf.weight <= weight)));
        items.push(Item { weight, is_leaf: false });
    }
    items.extend(leaves);
    items
}
