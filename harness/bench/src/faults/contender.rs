//! Who races.

use std::time::Duration;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::race::display_as_value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Contender {
    /// bitstomp's quick profile
    Quick,
    /// bitstomp with no limit on its cases
    Bitstomp,
    /// Random bytes overwritten, with guard pages and a differential check
    Stomps,
    /// cargo-fuzz as usually written: decode, or round-trip, and watch for a crash
    Fuzz,
    /// cargo-fuzz with checksums skipped and a differential check
    FuzzDiff,
    /// Stomps, with no generated stream among the seeds
    StompsSamples,
    /// The differential cargo-fuzz, with no generated stream among the seeds
    FuzzDiffSamples,
}

impl Contender {
    pub(super) fn is_ours(self) -> bool {
        matches!(self, Self::Quick | Self::Bitstomp)
    }

    pub(super) fn is_cargo_fuzz(self) -> bool {
        matches!(self, Self::Fuzz | Self::FuzzDiff | Self::FuzzDiffSamples)
    }

    pub(super) fn has_generated_seeds(self) -> bool {
        !matches!(self, Self::StompsSamples | Self::FuzzDiffSamples)
    }

    pub(super) fn usual_limit(self) -> Duration {
        Duration::from_secs(match self {
            // The profile's own limit, here in processor time.
            Self::Quick => 25,
            Self::Bitstomp => 60,
            _ => 5,
        })
    }
}

display_as_value!(Contender);
