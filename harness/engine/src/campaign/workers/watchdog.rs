//! Noticing that a worker's call is out of time.

use std::collections::HashSet;

use crate::base::os::{Group, ProcessClock};
use crate::call::{Call, Callee, SHORT_LIMIT_DIVISOR, StatusPage};
use crate::campaign::job::Task;
use crate::model::failure::Failure;
use crate::triage::Manner;

/// The functions that get only a part of their time in one job.
pub(super) enum Hurried {
    None,
    KnownToHang(HashSet<Callee>),
    All,
}

impl Hurried {
    pub(super) fn for_task(task: &Task) -> Self {
        match task.innermost() {
            Task::Minimize { manner: Manner::Hasty, .. } => Self::All,
            Task::Unit(_) | Task::Record(_) | Task::Minimize { manner: Manner::Brief, .. } => {
                Self::KnownToHang(HashSet::new())
            }
            _ => Self::None,
        }
    }

    pub(super) fn note_hang(&mut self, callee: Callee) {
        if let Self::KnownToHang(callees) = self {
            callees.insert(callee);
        }
    }

    fn contains(&self, callee: Callee) -> bool {
        match self {
            Self::None => false,
            Self::KnownToHang(callees) => callees.contains(&callee),
            Self::All => true,
        }
    }
}

pub(super) struct Overrun {
    pub call: Call,
    pub failure: Failure,
    /// The machine may have stalled, so the call gets a second chance.
    pub is_doubtful: bool,
}

/// Times a call from the tick at which it is first seen.
#[derive(Default)]
pub(super) struct Watchdog {
    seen: Option<u64>,
    clock: Option<ProcessClock>,
}

impl Watchdog {
    pub(super) fn check(
        &mut self,
        group: &Group,
        status_page: &StatusPage,
        hurried: &Hurried,
    ) -> Option<Overrun> {
        let running = status_page.running_call();
        if running.is_none() || running != self.seen {
            *self = Self { seen: running, clock: None };
            return None;
        }
        let call @ Call { timeout, .. } = status_page.latest_call()?;
        let is_hurried = hurried.contains(call.callee);
        let (limit, failure) = match is_hurried {
            true => (timeout / SHORT_LIMIT_DIVISOR, Failure::CutShort { timeout }),
            false => (timeout, Failure::Hang { timeout }),
        };
        let clock = self.clock.get_or_insert_with(|| ProcessClock::start(group));
        (clock.has_passed(limit) && status_page.running_call() == running).then(|| Overrun {
            call,
            failure,
            is_doubtful: !is_hurried && !clock.was_busy_for(limit),
        })
    }
}
