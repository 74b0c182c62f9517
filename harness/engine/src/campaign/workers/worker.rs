//! The worker process, which runs one job after another.

use std::io;

use super::wire::{Message, Order, Settings, receive, send};
use crate::base::os;
use crate::base::os::DataLimit;
use crate::call::{Executor, Isolation, StatusPage};
use crate::model::target::Target;

/// A worker whose heap has grown this much is replaced, which keeps a slow leak from adding up.
const MAX_GROWTH_BYTES: u64 = 256 << 20;

/// Runs jobs until the supervisor hangs up.
pub(crate) fn serve(make_targets: impl FnOnce() -> Vec<Target>) -> io::Result<()> {
    let (mut channel, page) = os::become_worker::<StatusPage>()?;
    let mut isolation = Isolation::supervised(Box::leak(Box::new(page)));
    let mut targets = make_targets();
    let settings: Settings = receive(&mut channel)?;
    settings.apply(&mut targets);

    let gauge = DataLimit::new();
    let used_at_start = gauge.used_bytes();
    while let Ok((job, deaths)) = receive::<Order>(&mut channel) {
        isolation.start_job(deaths);
        let executor = Executor::new(&targets[job.target.0], settings.overrides, &mut isolation);
        // A failed send means that the supervisor is gone, which the next one reports.
        let reply = job.task.perform(executor, &mut |finding| {
            drop(send(&mut channel, &Message::Found(Box::new(finding))))
        });
        isolation.end_job();
        let reply = reply.map(Box::new).map_err(|error| error.to_string());
        let is_retiring = gauge.used_bytes() > used_at_start.map(|used| used + MAX_GROWTH_BYTES);
        send(&mut channel, &Message::Done { reply, is_retiring })?;
    }
    Ok(())
}
