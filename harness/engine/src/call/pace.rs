//! Shorter time limits for a function that is known to hang.
//!
//! What is known lasts for one job. Were it shared, the order of jobs would decide which calls pass.

use std::time::Duration;

/// Once a function is known to hang, later calls of it get at least this fraction of their time.
pub(crate) const SHORT_LIMIT_DIVISOR: u32 = 10;
/// A shortened time limit still allows this many times the slowest call that has finished.
const MARGIN: f64 = 5.0;

/// How a foreign decoder has kept to its time limit.
#[derive(Default)]
pub(super) struct Pace {
    pub has_hung: bool,
    /// The largest share of its limit that a finished call has taken.
    slowest_share: Option<f64>,
}

impl Pace {
    pub(super) fn note_finished(&mut self, elapsed: Duration, limit: Duration) {
        let share = elapsed.div_duration_f64(limit);
        self.slowest_share = Some(share.max(self.slowest_share.unwrap_or(0.0)));
    }

    /// Never so short that a slow start looks like a hang.
    pub(super) fn shortened(&self, limit: Duration) -> Duration {
        let share = self.slowest_share.map(|share| share * MARGIN);
        match share.filter(|share| self.has_hung && *share < 1.0) {
            Some(share) => limit.mul_f64(share).max(limit / SHORT_LIMIT_DIVISOR),
            None => limit,
        }
    }
}
