//! The system's limit on this process's data, which holds for any allocator.

use std::fs::File;
use std::os::unix::fs::FileExt;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

pub(crate) struct DataLimit {
    statm: Option<File>,
    original: Rlimit,
}

impl DataLimit {
    pub(crate) fn new() -> Self {
        Self { statm: File::open("/proc/self/statm").ok(), original: getrlimit(Resource::Data) }
    }

    /// The size of the process's data and stack.
    pub(crate) fn used_bytes(&self) -> Option<u64> {
        let mut text = [0; 160];
        let len = self.statm.as_ref()?.read_at(&mut text, 0).ok()?;
        let pages: u64 = str::from_utf8(&text[..len]).ok()?.split(' ').nth(5)?.parse().ok()?;
        Some(pages * rustix::param::page_size() as u64)
    }

    /// It never rises above the limit that the process started with.
    pub(crate) fn set(&self, bytes: u64) {
        let current = Some(bytes.min(self.original.current.unwrap_or(u64::MAX)));
        let _ = setrlimit(Resource::Data, Rlimit { current, ..self.original });
    }

    pub(crate) fn lift(&self) {
        let _ = setrlimit(Resource::Data, self.original);
    }
}
