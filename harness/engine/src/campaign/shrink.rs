//! Removing the streams of a saved corpus that others make needless.

use super::corpus_folder::CorpusFolder;
use super::job::{Job, Reply, Task, mismatched};
use super::workers::WorkerPool;
use crate::base::error::Result;
use crate::base::seed::Seed;
use crate::model::sizes::Snapshot;
use crate::model::target::{Target, TargetId};
use crate::search::{Corpus, EVOLVE, Inputs, PlanInput};

pub(crate) struct Shrunk {
    pub removed_count: usize,
    pub has_findings: bool,
}

/// Runs the `evolve` plan until it would start to breed.
pub(crate) fn shrink(
    workers: &mut WorkerPool,
    id: TargetId,
    target: &Target,
    folder: &CorpusFolder,
) -> Result<Shrunk> {
    let (inputs, baseline, saved) = (&Inputs::default(), &Snapshot::default(), &folder.files[..]);
    let input =
        PlanInput { target, inputs, saved, baseline, seed: Seed(0), shard: None, cases: Some(0) };
    let (mut sequence, mut done_count) = (EVOLVE.parts(input).remove(0).sequence, 0);
    let mut has_findings = false;
    loop {
        let epoch = std::iter::from_fn(|| sequence.next(&Corpus::default()));
        let epoch: Vec<Job> = epoch
            .take_while(|unit| unit.quota == 0)
            .map(|unit| Job { target: id, task: Task::Unit(unit) })
            .collect();
        if epoch.is_empty() {
            break;
        }
        workers.perform_all(epoch, |_, reply| {
            let Reply::Unit(result) = reply else { return Err(mismatched()) };
            sequence.complete(done_count, &result.feedback);
            done_count += 1;
            has_findings |= !result.stats.findings.is_empty();
            Ok(())
        })?;
    }
    let superseded = sequence.keeper().map(|keeper| keeper.superseded()).unwrap_or_default();
    Ok(Shrunk { removed_count: folder.remove(&superseded)?, has_findings })
}
