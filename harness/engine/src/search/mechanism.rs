//! Switching parts of the search off, so that a benchmark can show what each earns.

use std::sync::LazyLock;

/// Lists them by name, in lower case. Not a stable interface.
const VARIABLE: &str = "BITSTOMP_WITHOUT";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mechanism {
    Growth,
    Pairs,
    Relations,
    Focus,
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
}

impl Mechanism {
    pub(crate) fn is_on(self) -> bool {
        static OFF: LazyLock<String> =
            LazyLock::new(|| std::env::var(VARIABLE).unwrap_or_default());
        OFF.is_empty() || !OFF.contains(&format!("{self:?}").to_lowercase())
    }
}

pub(crate) fn knob(name: &'static str, default: u32) -> u32 {
    static ALL: LazyLock<Vec<(String, u32)>> = LazyLock::new(|| {
        std::env::var("K")
            .unwrap_or_default()
            .split(',')
            .filter_map(|it| it.split_once('='))
            .map(|(a, b)| (a.to_owned(), b.parse().unwrap()))
            .collect()
    });
    ALL.iter().find(|(known, _)| known == name).map_or(default, |(_, value)| *value)
}
