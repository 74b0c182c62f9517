//! Limiting a worker's heap through the operating system, whatever allocator it uses.

use std::fs::File;
use std::os::unix::fs::FileExt;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// For the harness's own allocations between two measurements.
const HEADROOM_BYTES: u64 = 2 << 20;

pub(super) struct HeapCeiling {
    statm: Option<File>,
    original: Rlimit,
    /// The budget in force.
    budget_bytes: Option<u64>,
}

impl HeapCeiling {
    pub(super) fn new() -> Self {
        Self {
            statm: File::open("/proc/self/statm").ok(),
            original: getrlimit(Resource::Data),
            budget_bytes: None,
        }
    }

    /// The size of the process's data and stack.
    pub(super) fn used_bytes(&self) -> Option<u64> {
        let mut text = [0; 160];
        let len = self.statm.as_ref()?.read_at(&mut text, 0).ok()?;
        let pages: u64 = str::from_utf8(&text[..len]).ok()?.split(' ').nth(5)?.parse().ok()?;
        Some(pages * rustix::param::page_size() as u64)
    }

    /// Allows this much more than is in use now. A ceiling that is within an eighth stays, which
    /// saves two system calls per case.
    pub(super) fn set(&mut self, budget_bytes: usize) {
        let budget_bytes = budget_bytes as u64;
        if self.budget_bytes.is_some_and(|set| set.abs_diff(budget_bytes) <= budget_bytes / 8) {
            return;
        }
        let Some(used_bytes) = self.used_bytes() else { return };
        let ceiling = budget_bytes
            .saturating_add(used_bytes + HEADROOM_BYTES)
            .min(self.original.current.unwrap_or(u64::MAX));
        let _ = setrlimit(Resource::Data, Rlimit { current: Some(ceiling), ..self.original });
        self.budget_bytes = Some(budget_bytes);
    }

    pub(super) fn lift(&mut self) {
        if self.budget_bytes.take().is_some() {
            let _ = setrlimit(Resource::Data, self.original);
        }
    }
}
