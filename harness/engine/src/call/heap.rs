//! Limiting a worker's heap through the operating system, whatever allocator it uses.

use crate::base::os::DataLimit;

/// For the harness's own allocations between two measurements.
const HEADROOM_BYTES: u64 = 2 << 20;

pub(super) struct HeapCeiling {
    limit: DataLimit,
    /// The budget in force.
    budget_bytes: Option<u64>,
}

impl HeapCeiling {
    pub(super) fn new() -> Self {
        Self { limit: DataLimit::new(), budget_bytes: None }
    }

    /// Allows this much more than is in use now. A ceiling that is within an eighth stays, which
    /// saves two system calls per case.
    pub(super) fn set(&mut self, budget_bytes: usize) {
        let budget_bytes = budget_bytes as u64;
        if self.budget_bytes.is_some_and(|set| set.abs_diff(budget_bytes) <= budget_bytes / 8) {
            return;
        }
        let Some(used_bytes) = self.limit.used_bytes() else { return };
        self.limit.set(budget_bytes.saturating_add(used_bytes + HEADROOM_BYTES));
        self.budget_bytes = Some(budget_bytes);
    }

    pub(super) fn lift(&mut self) {
        if self.budget_bytes.take().is_some() {
            self.limit.lift();
        }
    }
}
