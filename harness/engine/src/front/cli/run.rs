//! `run`.

use std::path::Path;
use std::sync::Once;

use super::args::RunArgs;
use super::invocation::Invocation;
use crate::base::error::{Result, usage};
use crate::base::status::Status;
use crate::campaign::{Campaign, Corpora, CorpusFolder, Limits, Role, SHARD_CORPUS, Sink};
use crate::front::program::Program;
use crate::front::project::project_file;
use crate::model::sizes::Snapshot;
use crate::model::target::{Target, check_base_is_used};
use crate::report::complain;
use crate::search::{Inputs, Plan};

const COVERAGE_HINT: &str = "`cargo bitstomp test` would add coverage, which finds the tags, limits and checksums that have no marks";

pub(super) fn run(program: &Program, args: &RunArgs) -> Result<Status> {
    let invocation = Invocation::new(program, &args.workers, Role::Instead)?;
    let targets = invocation.select(&args.targets)?;
    if args.workers.decoder.is_some() && args.targets.is_empty() && targets.len() > 1 {
        return Err(usage!(
            "--decoder needs the target that the program decodes, as in: run TARGET --decoder 'COMMAND'"
        ));
    }
    let baseline = args.baseline.clone().or_else(|| project_file(Snapshot::DEFAULT_PATH));
    let chosen = || targets.iter().map(|id| &invocation.targets[id.0]);
    check_base_is_used(args.workers.base.as_deref(), chosen())?;
    let mut baseline = baseline.map_or(Ok(Snapshot::default()), |path| Snapshot::read(&path))?;
    // The snapshot holds the sizes that each target's own base gives.
    for target in chosen().filter(|target| target.base.is_some() && args.workers.base.is_some()) {
        baseline.replace(&target.name, &[], |_| true);
    }
    let inputs = Inputs::list(&args.inputs.input, &args.inputs.streams)?;
    let corpora = open_corpora(args.corpus.as_deref(), chosen())?;
    let campaign = Campaign {
        saved: corpora
            .iter()
            .map(|(name, folders)| (name.clone(), folders[0].files.clone()))
            .collect(),
        targets,
        plans: Plan::all()
            .iter()
            .copied()
            .filter(|plan| args.only.is_empty() || args.only.contains(plan))
            .collect(),
        inputs,
        baseline,
        seed: args.seed,
        limits: Limits::new(args.profile, args.cases, args.time),
        shard: args.shard,
        fail_fast: args.fail_fast,
    };
    // First, so that the workers start meanwhile.
    let mut workers = invocation.workers(usize::MAX)?;
    let mut sink = Sink { corpora, ..invocation.sink(&args.output)? };
    // `merge` may run on another machine, which gets only the output folder.
    for (name, folders) in sink.corpora.iter_mut().filter(|_| args.shard.is_some()) {
        folders.push(CorpusFolder::open(&sink.store.folder.join(SHARD_CORPUS), name)?);
    }
    let status = campaign.run(&invocation.targets, &mut workers, sink)?.status();
    static HINT: Once = Once::new();
    if program.could_have_coverage() {
        HINT.call_once(|| complain("note", COVERAGE_HINT));
    }
    Ok(status)
}

fn open_corpora<'a>(
    root: Option<&Path>,
    targets: impl Iterator<Item = &'a Target>,
) -> Result<Corpora> {
    let Some(root) = root else { return Ok(Corpora::new()) };
    targets
        .map(|Target { name, .. }| Ok((name.clone(), vec![CorpusFolder::open(root, name)?])))
        .collect()
}
