//! Exit statuses.

use std::process::ExitCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Clean = 0,
    /// Also a stream that `decode` rejects, and a size past its tolerance.
    Findings = 1,
    BadUsage = 2,
    NothingTested = 3,
    /// By Ctrl-C, SIGTERM or SIGHUP, before any finding.
    Interrupted = 130,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}
