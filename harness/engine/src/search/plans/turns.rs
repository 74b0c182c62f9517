//! Fair orders for work, counted in cases so that no clock has a say.

use super::Unit;
use crate::search::corpus::{Corpus, Reached};

/// Gives every point its first turn, then every point its second, and so on. The corpus may grow
/// between calls.
#[derive(Default)]
pub(super) struct RoundRobin {
    turn_counts: Vec<usize>,
}

impl RoundRobin {
    /// Gives the point's index, and the number of its turn.
    pub(super) fn next(
        &mut self,
        corpus: &Corpus,
        turns_of: impl Fn(&Reached) -> usize,
    ) -> Option<(usize, usize)> {
        self.turn_counts.resize(corpus.points.len(), 0);
        let points = self.turn_counts.iter_mut().zip(&corpus.points).enumerate();
        let (index, (turn_count, _)) = points
            .filter(|(_, (turn_count, point))| **turn_count < turns_of(point))
            .min_by_key(|(_, (turn_count, _))| **turn_count)?;
        *turn_count += 1;
        Some((index, *turn_count - 1))
    }
}

/// Shares a plan's cases among its sources, by weight. One that has nothing gives up its share.
pub(super) struct WeightedTurns<Source> {
    /// Each with its weight, and the cases that it has had.
    shares: Vec<(Source, u64, u64)>,
}

impl<Source: Copy> WeightedTurns<Source> {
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

#[cfg(test)]
mod tests {
    use rand::Rng as _;

    use super::*;
    use crate::base::seed::Seed;
    use crate::search::tester::Calibration;

    #[test]
    fn cases_are_shared_by_weight_whatever_the_size_of_units() {
        for seed in 0..20 {
            let rng = &mut Seed(seed).rng();
            let weights: [u64; 3] = [(); 3].map(|()| rng.random_range(1..8));
            let (mut turns, mut cases) = (WeightedTurns::new((0..3).zip(weights)), [0; 3]);
            for _ in 0..2000 {
                turns.next(|source: usize| {
                    let mut unit = Unit::from(Calibration::Whole {
                        origins: Vec::new(),
                        max_generated_bytes: 0,
                    });
                    unit.quota = rng.random_range(1..=10 * (source as u64 + 1));
                    // The last source has nothing, and must not hold up the others.
                    cases[source] += unit.quota;
                    Some(unit).filter(|_| source < 2)
                });
            }
            assert!((cases[0] / weights[0]).abs_diff(cases[1] / weights[1]) <= 20, "{cases:?}");
            assert!(cases[0] + cases[1] > 2000);
        }
    }
}
