//! What most commands set up first: the targets, the workers' settings, and the output folder.

use std::num::NonZeroUsize;

use super::args::{OutputArgs, WorkerArgs};
use crate::base::error::{Result, file_error, usage};
use crate::call::Overrides;
use crate::campaign::{Corpora, Role, Settings, Sink, WorkerPool};
use crate::front::program::Program;
use crate::front::project::{open_store, read_allowances};
use crate::model::case::Conditions;
use crate::model::report::ReplayCommand;
use crate::model::target;
use crate::model::target::{Base, Foreign, Target, TargetId};
use crate::report::{Folder, Terminal};

const MAX_JOBS: usize = 1024;

pub(super) struct Invocation {
    pub targets: Vec<Target>,
    pub settings: Settings,
    pub replay_command: ReplayCommand,
    jobs: Option<NonZeroUsize>,
    /// Removed on drop.
    _scratch: Option<tempfile::TempDir>,
}

impl Invocation {
    pub(super) fn new(program: &Program, args: &WorkerArgs, role: Role) -> Result<Self> {
        if args.jobs.is_some_and(|jobs| jobs.get() > MAX_JOBS) {
            return Err(usage!("--jobs is at most {MAX_JOBS}"));
        }
        let scratch = args
            .decoder
            .as_ref()
            .map(|_| tempfile::tempdir())
            .transpose()
            .map_err(file_error("write in", &std::env::temp_dir()))?;
        let foreign = args
            .decoder
            .as_ref()
            .zip(scratch.as_ref())
            .map(|(command, scratch)| Foreign::parse(command, scratch.path()))
            .transpose()?;
        let overrides = Overrides { timeout: args.timeout, max_memory_bytes: args.max_memory };
        let base = args.base.as_deref().map(Base::read).transpose()?;
        let settings = Settings {
            overrides,
            foreign: foreign.map(|foreign| (foreign, role)),
            base,
            is_strict: args.strict,
        };
        let mut targets = program.targets()?;
        settings.apply(&mut targets);
        let options = Conditions {
            decoder: args.decoder.clone(),
            timeout: args.timeout,
            max_memory_bytes: args.max_memory,
            is_strict: args.strict,
        }
        .to_options();
        let replay_command = ReplayCommand { program: program.command_words(), options };
        Ok(Self { targets, settings, replay_command, jobs: args.jobs, _scratch: scratch })
    }

    pub(super) fn plain(program: &Program) -> Result<Self> {
        Self::new(program, &WorkerArgs::default(), Role::Beside)
    }

    pub(super) fn conditions(&self, limits: Overrides) -> Conditions {
        Conditions {
            timeout: limits.timeout,
            max_memory_bytes: limits.max_memory_bytes,
            ..Conditions::from_options(&self.replay_command.options)
        }
    }

    /// No names means every target.
    pub(super) fn select(&self, names: &[String]) -> Result<Vec<TargetId>> {
        let named = names
            .iter()
            .map(|name| target::find(&self.targets, name))
            .collect::<Result<Vec<_>>>()?;
        Ok((0..self.targets.len())
            .map(TargetId)
            .filter(|id| named.is_empty() || named.contains(id))
            .collect())
    }

    /// There are never more workers than jobs to do.
    pub(super) fn workers(&self, job_count: usize) -> Result<WorkerPool> {
        let wanted = self
            .jobs
            .or_else(|| std::thread::available_parallelism().ok())
            .unwrap_or(NonZeroUsize::MIN);
        WorkerPool::new(
            wanted.min(NonZeroUsize::new(job_count).unwrap_or(NonZeroUsize::MIN)),
            &self.settings,
        )
    }

    pub(super) fn sink(&self, args: &OutputArgs) -> Result<Sink> {
        let allowances = read_allowances(args.allow.as_deref())?;
        // The default file may serve other programs of the project too.
        if let Some(path) = &args.allow {
            allowances.targets().try_for_each(|name| {
                target::find(&self.targets, name)
                    .map(drop)
                    .map_err(|error| usage!("{}: {error}", path.display()))
            })?;
        }
        let mut store = open_store(args.out.as_deref())?;
        let bases = self.targets.iter().filter_map(|it| Some((it.name.clone(), it.base.clone()?)));
        store.bases.extend(bases);
        store.conditions = self.conditions(self.settings.overrides);
        let folder = Folder::claim(&store.folder)?;
        folder.remove_reports()?;
        let readers = vec![Box::new(Terminal::new(&store.folder)) as _, Box::new(folder) as _];
        let replay_command = self.replay_command.clone();
        Ok(Sink { store, corpora: Corpora::new(), allowances, replay_command, readers })
    }
}
