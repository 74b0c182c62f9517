//! Length limiting by greedy steps, from the essays "Engel Coding and Length Limited Huffman
//! Heuristic Revisited" and "Huffman revisited - Part 3 - Depth limited tree".
//!
//! Each ends with a complete code.

use super::ladder::Ladder;

/// Takes the best-priced step that does not pass a debt of zero.
pub(super) fn monotonic(ladder: &mut Ladder) {
    settle(ladder, |space, gap| space <= gap);
    if let Some(rung) = ladder.rungs().rfind(|&rung| !ladder.weights_at(rung).is_empty())
        && ladder.debt() > 0
    {
        // Even the smallest step is too large. What it leaves over can always be spent, since that
        // is a multiple of the space of the longest codeword.
        ladder.longer[rung] += 1;
        settle(ladder, |space, gap| space <= gap);
    }
}

/// Takes the best-priced step that brings the debt nearer to zero, on either side.
pub(super) fn overshoot(ladder: &mut Ladder) {
    settle(ladder, |space, gap| space < 2 * gap);
    monotonic(ladder);
}

/// Steps for as long as `is_allowed` passes one, given its space and the size of the debt.
fn settle(ladder: &mut Ladder, is_allowed: fn(i64, i64) -> bool) {
    let mut debt = ladder.debt();
    loop {
        let allowed = ladder.rungs().filter(|&rung| is_allowed(ladder.space(rung), debt.abs()));
        // The price is the weight over the space, which halves from one rung to the next.
        let priced = |rung: usize, weight: Option<&u64>| Some((weight? << rung, rung));
        let step = if debt > 0 {
            allowed.filter_map(|rung| priced(rung, ladder.weights_at(rung).first())).min()
        } else {
            allowed.filter_map(|rung| priced(rung, ladder.weights_at(rung + 1).last())).max()
        };
        let Some((_, rung)) = step else { return };
        ladder.longer[rung] = ladder.longer[rung].strict_add_signed(debt.signum() as isize);
        debt -= debt.signum() * ladder.space(rung);
    }
}

/// Engel's start: each length is the nearest to the symbol's information, with no tree built.
pub(super) fn rounded_depths(weights: &[u64]) -> Vec<u8> {
    let total = u128::from(weights.iter().sum::<u64>());
    // Rounding log(x) is rounding down log(2 * x * x) / 2.
    let depth = |weight: u128| (2 * total * total / (weight * weight)).ilog2() / 2;
    weights.iter().map(|&weight| depth(weight.into()).max(1) as u8).collect()
}

/// huff0's way: pay the debt's highest bit with one symbol, unless two of the next length cost less.
pub(super) fn repay_debt(ladder: &mut Ladder) {
    let mut debt = ladder.debt();
    while debt > 0 {
        let is_worthwhile = |&rung: &usize| match ladder.weights_at(rung) {
            [] => false,
            _ if rung + 1 == ladder.rungs().end => true,
            [one, ..] => {
                ladder.weights_at(rung + 1).first_chunk().is_none_or(|[a, b]| *one <= a + b)
            }
        };
        let mut payable = ladder.rungs().filter(|&rung| ladder.space(rung) <= debt);
        let Some(rung) = payable.find(is_worthwhile) else { break };
        ladder.longer[rung] += 1;
        debt -= ladder.space(rung);
    }
    monotonic(ladder);
}
