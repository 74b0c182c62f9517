//! Removing the streams of a saved corpus that others make needless.

use super::corpus_folder::CorpusFolder;
use super::job::{Job, Reply, Task, mismatched};
use super::workers::WorkerPool;
use crate::base::error::Result;
use crate::base::seed::Seed;
use crate::model::sizes::Snapshot;
use crate::model::target::{Target, TargetId};
use crate::search::{Corpus, EVOLVE, Inputs, PlanInput};

/// Runs the `evolve` plan until it would start to breed. Returns how many files it has removed.
pub(crate) fn shrink(
    workers: &mut WorkerPool,
    id: TargetId,
    target: &Target,
    folder: &CorpusFolder,
) -> Result<usize> {
    let (inputs, baseline, saved) = (&Inputs::default(), &Snapshot::default(), &folder.files[..]);
    let input =
        PlanInput { target, inputs, saved, baseline, seed: Seed(0), shard: None, cases: None };
    let (mut sequence, mut done_count) = (EVOLVE.parts(input).remove(0).sequence, 0);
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
            Ok(())
        })?;
    }
    let superseded = sequence.keeper().map(|keeper| keeper.superseded()).unwrap_or_default();
    superseded.into_iter().map(|file| folder.remove(file).map(usize::from)).sum()
}
