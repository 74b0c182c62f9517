//! The jobs that a worker has lately done. Running them again shows what it had seen before a finding,
//! so no case pays for a record.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::campaign::job::Job;

const MAX_JOBS: usize = 64;
const MAX_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(super) struct Past {
    /// From the oldest, each with its size.
    jobs: VecDeque<(Arc<Job>, usize)>,
}

impl Past {
    pub(super) fn add(&mut self, job: Arc<Job>, len_bytes: usize) {
        self.jobs.push_back((job, len_bytes));
        while self.jobs.len() > MAX_JOBS
            || self.jobs.iter().map(|(_, len_bytes)| len_bytes).sum::<usize>() > MAX_BYTES
        {
            self.jobs.pop_front();
        }
    }

    /// Those for the same target, and then the job itself.
    pub(super) fn leading_to(&self, job: &Arc<Job>) -> Vec<Arc<Job>> {
        let jobs = self.jobs.iter().map(|(job, _)| job).chain([job]);
        jobs.filter(|earlier| earlier.target == job.target).cloned().collect()
    }
}
