//! How the search's own corpus grew, and what became of the saved one.

use serde::{Deserialize, Serialize};

/// A milestone stays only if the cases have grown by one part in this many since the one before.
const MILESTONE_DIVISOR: u64 = 16;

/// One population of the `evolve` plan.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct IslandReport {
    pub number: u64,
    pub cases: u64,
    pub streams: u64,
    /// The last is the latest new feature.
    pub growth: Vec<Milestone>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Milestone {
    pub cases: u64,
    /// Since the run began.
    pub seconds: f64,
    pub features: u64,
}

/// A target's folder under `--corpus`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CorpusReport {
    pub loaded: u64,
    pub added: u64,
    /// Of the names and lengths of the files that were loaded.
    pub fingerprint: String,
}

/// Of several islands together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Growth {
    pub streams: u64,
    pub features: u64,
    pub last_feature_seconds: f64,
}

impl IslandReport {
    pub(crate) fn note(&mut self, milestone: Milestone) {
        if milestone.features > self.growth.last().map_or(0, |last| last.features) {
            if let [.., before, last] = self.growth[..]
                && last.cases > 0
                && last.cases - before.cases < before.cases / MILESTONE_DIVISOR
            {
                self.growth.pop();
            }
            self.growth.push(milestone);
        }
    }

    pub(crate) fn growth(&self) -> Option<Growth> {
        let Milestone { seconds, features, .. } = *self.growth.last()?;
        Some(Growth { streams: self.streams, features, last_feature_seconds: seconds })
    }
}

impl Growth {
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            streams: self.streams.saturating_add(other.streams),
            features: self.features.saturating_add(other.features),
            last_feature_seconds: self.last_feature_seconds.max(other.last_feature_seconds),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_few_milestones_and_always_the_latest() {
        let mut island = IslandReport::default();
        for epoch in 1..=100_000 {
            island.note(Milestone {
                cases: 100 * epoch,
                seconds: 0.0,
                features: epoch.min(90_000),
            });
        }
        assert!((100..200).contains(&island.growth.len()), "{}", island.growth.len());
        assert_eq!(island.growth.last().unwrap().cases, 9_000_000);
    }
}
