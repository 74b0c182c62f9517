//! `run`.

use super::args::RunArgs;
use super::invocation::Invocation;
use crate::base::error::{Result, usage};
use crate::base::status::Status;
use crate::campaign::{Campaign, Limits, Role};
use crate::front::program::Program;
use crate::front::project::project_file;
use crate::model::sizes::Snapshot;
use crate::model::target::check_base_is_used;
use crate::search::{Inputs, Plan};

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
    let campaign = Campaign {
        targets,
        plans: Plan::all()
            .iter()
            .copied()
            .filter(|plan| args.only.is_empty() || args.only.contains(plan))
            .collect(),
        inputs: Inputs::list(&args.inputs.input, &args.inputs.streams)?,
        baseline,
        seed: args.seed,
        limits: Limits::new(args.profile, args.cases, args.time),
        shard: args.shard,
        fail_fast: args.fail_fast,
    };
    // First, so that the workers start meanwhile.
    let mut workers = invocation.workers(usize::MAX)?;
    let sink = invocation.sink(&args.output)?;
    Ok(campaign.run(&invocation.targets, &mut workers, sink)?.status())
}
