//! `shrink`.

use super::args::{ShrinkArgs, WorkerArgs};
use super::invocation::Invocation;
use crate::base::error::{Result, usage};
use crate::base::status::Status;
use crate::base::text::counted;
use crate::call::sites_of;
use crate::campaign::{self, CorpusFolder, Role};
use crate::front::program::Program;
use crate::model::target::check_base_is_used;
use crate::report::{complain, say};

pub(super) fn shrink(program: &Program, args: &ShrinkArgs) -> Result<Status> {
    let workers = WorkerArgs { jobs: args.jobs, base: args.base.clone(), ..WorkerArgs::default() };
    let invocation = Invocation::new(program, &workers, Role::Beside)?;
    let mut ids = invocation.select(&args.targets)?;
    check_base_is_used(args.base.as_deref(), ids.iter().map(|id| &invocation.targets[id.0]))?;
    ids.retain(|id| args.corpus.join(&invocation.targets[id.0].name).is_dir());
    if ids.is_empty() {
        return Err(usage!(
            "{} holds no folder that is named after a chosen target; give the folder that `run --corpus` was given",
            args.corpus.display()
        ));
    }
    let mut workers = invocation.workers(usize::MAX)?;
    for id in ids {
        let target = &invocation.targets[id.0];
        let folder = CorpusFolder::open(&args.corpus, &target.name)?;
        let (name, count) = (&target.name, folder.files.len());
        if sites_of(target).next().is_none() {
            say!("{name}: kept all, since it has no points to tell streams apart by");
            continue;
        }
        let shrunk = campaign::shrink(&mut workers, id, target, &folder)?;
        say!("{name}: kept {} of {}", count - shrunk.removed_count, counted(count, "stream"));
        if shrunk.has_findings {
            complain(
                "note",
                format_args!("a decoder of {name} has failed; `run --corpus` shows how"),
            );
        }
    }
    Ok(Status::Clean)
}
