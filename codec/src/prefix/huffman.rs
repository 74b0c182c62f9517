//! Huffman's construction, with no limit on depth.

/// The depth of each leaf. There are at least two weights, in ascending order.
pub(super) fn depths(weights: &[u64]) -> Vec<u8> {
    // Nodes are the leaves and then the joins, which are made in ascending order too. So the
    // lightest node is always at the front of one or the other.
    let leaves = weights.len();
    let mut joins = Vec::with_capacity(leaves - 1);
    let mut parents = vec![0; 2 * leaves - 2];
    let (mut next_leaf, mut next_join) = (0, 0);
    while joins.len() < leaves - 1 {
        let mut weight = 0;
        for _ in 0..2 {
            let leaf_weight = weights.get(next_leaf).copied().unwrap_or(u64::MAX);
            let join_weight = joins.get(next_join).copied().unwrap_or(u64::MAX);
            let is_leaf = leaf_weight <= join_weight;
            parents[if is_leaf { next_leaf } else { leaves + next_join }] = leaves + joins.len();
            weight += leaf_weight.min(join_weight);
            next_leaf += usize::from(is_leaf);
            next_join += usize::from(!is_leaf);
        }
        joins.push(weight);
    }
    // Weights grow at least as Fibonacci numbers towards the root, so a depth fits a byte.
    let mut depths = vec![0; parents.len() + 1];
    for (node, &parent) in parents.iter().enumerate().rev() {
        depths[node] = depths[parent] + 1;
    }
    depths.truncate(leaves);
    depths
}
