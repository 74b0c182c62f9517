//! What a stream generator is given, and what it returns.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rand::{Rng, RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::base::seed::Seed;

/// Whether a generator may write something costly. A seed shows it, with no stream made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Scale {
    Small,
    Large,
}

impl Scale {
    /// One stream in this many is large.
    pub(crate) const ODDS: u64 = 16;

    fn of(seed: Seed) -> Self {
        if seed.named("scale").0.is_multiple_of(Self::ODDS) { Self::Large } else { Self::Small }
    }

    /// An endless series of seeds for streams of this scale.
    pub(crate) fn seeds(self, seed: Seed) -> impl Iterator<Item = Seed> {
        (0..).map(move |index| seed.nth(index)).filter(move |seed| Self::of(*seed) == self)
    }
}

/// A reproducible source of random choices for one generated stream.
pub struct Choices {
    rng: ChaCha8Rng,
    scale: Scale,
    features: Vec<(&'static str, bool)>,
    base: Arc<[u8]>,
}

impl Choices {
    /// The choices for a seed. The harness makes its own; this is for testing a generator.
    /// Another release may make other choices for the same seed.
    pub fn from_seed(seed: u64) -> Self {
        let (rng, scale) = (ChaCha8Rng::seed_from_u64(seed), Scale::of(Seed(seed)));
        Self { rng, scale, features: Vec::new(), base: Arc::default() }
    }

    /// Sets the base, for testing a generator.
    #[must_use]
    pub fn with_base(self, base: impl Into<Arc<[u8]>>) -> Self {
        Self { base: base.into(), ..self }
    }

    /// The target's [base](crate::Target::base), or no bytes if it has none.
    pub fn base(&self) -> Arc<[u8]> {
        Arc::clone(&self.base)
    }

    /// Whether this stream may use a feature. The answer holds for the whole stream, so each stream
    /// draws on its own subset, and rare features are not crowded out by common ones.
    pub fn feature(&mut self, name: &'static str) -> bool {
        if let Some(&(_, is_enabled)) = self.features.iter().find(|(known, _)| *known == name) {
            return is_enabled;
        }
        let is_enabled = self.one_in(2);
        self.features.push((name, is_enabled));
        is_enabled
    }

    /// Whether this stream may be costly, as with a full window or thousands of blocks. That holds
    /// for one stream in 16. A run gives those their own share of the time, so that they do not
    /// hold up the small ones.
    pub fn is_large(&self) -> bool {
        self.scale == Scale::Large
    }

    /// True once in `n` times.
    pub fn one_in(&mut self, n: usize) -> bool {
        self.range(1..=n) == 1
    }

    /// Any number in the range, evenly. An empty range gives its start.
    pub fn range(&mut self, range: RangeInclusive<usize>) -> usize {
        if range.is_empty() { *range.start() } else { self.rng.random_range(range) }
    }

    /// A number in the range that is often at or next to an end, and otherwise tends to be small.
    pub fn edgy(&mut self, range: RangeInclusive<usize>) -> usize {
        let (low, span) = (*range.start(), range.end().saturating_sub(*range.start()));
        low + match self.range(0..=7) {
            0 => self.range(0..=span.min(1)),
            1 => span - self.range(0..=span.min(1)),
            _ => {
                let shift = self.range(0..=span.checked_ilog2().unwrap_or(0) as usize);
                self.range(0..=span >> shift)
            }
        }
    }

    /// One of the items.
    ///
    /// # Panics
    /// If there are none.
    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.range(0..=items.len().saturating_sub(1))].clone()
    }

    /// Random bytes.
    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        self.rng.fill_bytes(&mut bytes);
        bytes
    }

    pub(crate) fn enabled_features(&self) -> impl Iterator<Item = &'static str> {
        self.features.iter().filter(|(_, is_enabled)| *is_enabled).map(|(name, _)| *name)
    }
}

/// A generated stream, and what decoders must make of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generated {
    pub(crate) stream: Vec<u8>,
    pub(crate) claim: Claim,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Valid { plain: Vec<u8> },
    Invalid { violation: String },
    Disputed { leniency: String },
}

impl Generated {
    /// A stream that every decoder must decode to `plain`.
    pub fn valid(stream: Vec<u8>, plain: Vec<u8>) -> Self {
        Self { stream, claim: Claim::Valid { plain } }
    }

    /// A stream that breaks exactly one rule, which every decoder must reject.
    pub fn invalid(stream: Vec<u8>, violation: impl Into<String>) -> Self {
        Self { stream, claim: Claim::Invalid { violation: violation.into() } }
    }

    /// A stream on which respected decoders differ, under the name of a [`Leniency`](crate::Leniency).
    pub fn disputed(stream: Vec<u8>, leniency: impl Into<String>) -> Self {
        Self { stream, claim: Claim::Disputed { leniency: leniency.into() } }
    }

    /// The stream.
    pub fn stream(&self) -> &[u8] {
        &self.stream
    }

    /// What a valid stream decodes to.
    pub fn plain(&self) -> Option<&[u8]> {
        match &self.claim {
            Claim::Valid { plain } => Some(plain),
            _ => None,
        }
    }

    /// The rule that an invalid stream breaks.
    pub fn violation(&self) -> Option<&str> {
        match &self.claim {
            Claim::Invalid { violation } => Some(violation),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_shows_the_scale_that_its_generator_sees() {
        for scale in [Scale::Small, Scale::Large] {
            for seed in scale.seeds(Seed(1)).take(50) {
                assert_eq!(Choices::from_seed(seed.0).is_large(), scale == Scale::Large);
            }
        }
        let large_count = (0..1600).filter(|seed| Choices::from_seed(*seed).is_large()).count();
        assert!((70..130).contains(&large_count), "{large_count}");
    }
}
