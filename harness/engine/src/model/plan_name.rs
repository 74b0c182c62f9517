//! A plan, as reports name it.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Sorts in the order of the plans. A report stores that as the order of its list of them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct PlanName {
    #[serde(skip)]
    order: usize,
    text: Cow<'static, str>,
}

impl PlanName {
    pub(crate) const fn new(order: usize, text: &'static str) -> Self {
        Self { order, text: Cow::Borrowed(text) }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    /// For a name that was read from a report.
    pub(crate) fn order_among<'a>(&mut self, mut plans: impl Iterator<Item = &'a Self>) {
        self.order = plans.position(|plan| plan.text == self.text).unwrap_or(usize::MAX);
    }
}

impl fmt::Display for PlanName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}
