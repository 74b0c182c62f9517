//! Limiting a worker's heap through the operating system, which sees what an allocator maps.

use std::hint::black_box;
use std::sync::LazyLock;

use super::allocator::allocator_is_installed;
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

/// Whether the global allocator hands out much memory that it had mapped before, as mimalloc does,
/// and nothing else counts it.
pub(crate) fn heap_escapes_its_budget() -> bool {
    // Never touched, and more than an ordinary allocator keeps in hand.
    const TRIAL_BYTES: usize = 256 << 20;
    static ESCAPES: LazyLock<bool> = LazyLock::new(|| {
        let (limit, mut block) = (DataLimit::new(), Vec::<u8>::new());
        let Some(before) = limit.used_bytes() else { return true };
        black_box(&mut block).try_reserve_exact(TRIAL_BYTES).is_ok()
            && black_box(&block).capacity() > 0
            && limit.used_bytes() < Some(before + TRIAL_BYTES as u64 / 2)
    });
    !allocator_is_installed() && *ESCAPES
}
