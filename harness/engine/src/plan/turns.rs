//! Fair orders for work, counted in cases so that no clock has a say.

use super::pool::Reached;
use super::{Pool, Unit};

/// Gives every point its first turn, then every point its second, and so on. The pool may grow
/// between calls.
#[derive(Default)]
pub(super) struct Rounds {
    turn_counts: Vec<usize>,
}

impl Rounds {
    /// Gives the point's index, and the number of its turn.
    pub(super) fn next(
        &mut self,
        pool: &Pool,
        turns_of: impl Fn(&Reached) -> usize,
    ) -> Option<(usize, usize)> {
        self.turn_counts.resize(pool.points.len(), 0);
        let points = self.turn_counts.iter_mut().zip(&pool.points).enumerate();
        let (index, (turn_count, _)) = points
            .filter(|(_, (turn_count, point))| **turn_count < turns_of(point))
            .min_by_key(|(_, (turn_count, _))| **turn_count)?;
        *turn_count += 1;
        Some((index, *turn_count - 1))
    }
}

/// Shares a plan's cases among its sources, by weight. One that has nothing gives up its share.
pub(super) struct Blend<Source> {
    /// Each with its weight, and the cases that it has had.
    shares: Vec<(Source, u64, u64)>,
}

impl<Source: Copy> Blend<Source> {
    pub(super) fn new(weights: impl IntoIterator<Item = (Source, u64)>) -> Self {
        Self { shares: weights.into_iter().map(|(source, weight)| (source, weight, 0)).collect() }
    }

    /// Makes all sources but the first wait until that has had this many cases.
    pub(super) fn with_head_start(mut self, first_cases: u64) -> Self {
        let first_weight = self.shares[0].1;
        for (_, weight, cases) in &mut self.shares[1..] {
            *cases = first_cases * *weight / first_weight;
        }
        self
    }

    pub(super) fn next(&mut self, mut draw: impl FnMut(Source) -> Option<Unit>) -> Option<Unit> {
        self.shares.sort_by_key(|(_, weight, cases)| cases / weight);
        self.shares
            .iter_mut()
            .find_map(|(source, _, cases)| draw(*source).inspect(|unit| *cases += unit.quota))
    }
}
