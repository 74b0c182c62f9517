//! Switching parts of the search off, so that a benchmark can show what each earns.

use std::sync::LazyLock;

/// Lists them by name, with commas. Not a stable interface.
const VARIABLE: &str = "BITSTOMP_WITHOUT";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mechanism {
    Growth,
    Focus,
    Odds,
    Scaling,
    Intervals,
    Munges,
    Floods,
    Records,
    Splices,
    Resizing,
    Stomps,
    Stacking,
    Resuming,
    Remedies,
    Edges,
    Operands,
    Bits,
    Surveys,
    Solving,
}

impl Mechanism {
    fn name(self) -> &'static str {
        match self {
            Self::Growth => "growth",
            Self::Focus => "focus",
            Self::Odds => "odds",
            Self::Scaling => "scaling",
            Self::Intervals => "intervals",
            Self::Munges => "munges",
            Self::Floods => "floods",
            Self::Records => "records",
            Self::Splices => "splices",
            Self::Resizing => "resizing",
            Self::Stomps => "stomps",
            Self::Stacking => "stacking",
            Self::Resuming => "resuming",
            Self::Remedies => "remedies",
            Self::Edges => "edges",
            Self::Operands => "operands",
            Self::Bits => "bits",
            Self::Surveys => "surveys",
            Self::Solving => "solving",
        }
    }

    pub(crate) fn is_on(self) -> bool {
        static OFF: LazyLock<String> =
            LazyLock::new(|| std::env::var(VARIABLE).unwrap_or_default());
        OFF.is_empty() || !OFF.split(',').any(|name| name == self.name())
    }
}
