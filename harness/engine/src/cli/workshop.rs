//! What most commands set up first: the targets, the workers' settings, and the output folder.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::args::{OutputArgs, WorkerArgs};
use super::program::{Program, project_file};
use crate::campaign::Outlet;
use crate::error::{Result, file_error, usage};
use crate::files;
use crate::report::{Folder, ReplayCommand, Terminal};
use crate::run::{Crew, Foreign, Overrides, Role, Settings};
use crate::target::{self, Base, Target, TargetId};
use crate::triage::{Allowances, Archive};

pub(super) const DEFAULT_OUT: &str = "reports/out";
const MAX_JOBS: usize = 1024;

pub(super) struct Workshop {
    pub targets: Vec<Target>,
    pub settings: Settings,
    pub replay_command: ReplayCommand,
    jobs: Option<NonZeroUsize>,
    /// Removed on drop.
    _scratch: Option<tempfile::TempDir>,
}

impl Workshop {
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
        let settings =
            Settings { overrides, foreign: foreign.map(|foreign| (foreign, role)), base };
        let mut targets = program.targets()?;
        settings.apply(&mut targets);
        let options = [
            ("--decoder", args.decoder.clone()),
            (
                "--timeout",
                args.timeout.map(|timeout| humantime::format_duration(timeout).to_string()),
            ),
            ("--max-memory", args.max_memory.map(|bytes| bytes.to_string())),
        ];
        let options = options
            .into_iter()
            .filter_map(|(option, value)| Some([option.to_owned(), value?]))
            .flatten()
            .collect();
        let replay_command = ReplayCommand { program: program.invocation(), options };
        Ok(Self { targets, settings, replay_command, jobs: args.jobs, _scratch: scratch })
    }

    pub(super) fn plain(program: &Program) -> Result<Self> {
        Self::new(program, &WorkerArgs::default(), Role::Beside)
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
    pub(super) fn crew(&self, job_count: usize) -> Result<Crew> {
        let wanted = self
            .jobs
            .or_else(|| std::thread::available_parallelism().ok())
            .unwrap_or(NonZeroUsize::MIN);
        Crew::new(
            wanted.min(NonZeroUsize::new(job_count).unwrap_or(NonZeroUsize::MIN)),
            &self.settings,
        )
    }

    pub(super) fn outlet(&self, args: &OutputArgs) -> Result<Outlet> {
        let allowances = allowances(args.allow.as_deref())?;
        // The default file may serve other programs of the project too.
        if let Some(path) = &args.allow {
            allowances.targets().try_for_each(|name| {
                target::find(&self.targets, name)
                    .map(drop)
                    .map_err(|error| usage!("{}: {error}", path.display()))
            })?;
        }
        let mut archive = archive(args.out.as_deref())?;
        let bases = self.targets.iter().filter_map(|it| Some((it.name.clone(), it.base.clone()?)));
        archive.bases.extend(bases);
        let readers = vec![
            Box::new(Terminal::new(&archive.folder)) as _,
            Box::new(Folder::new(&archive.folder)) as _,
        ];
        Ok(Outlet { archive, allowances, replay_command: self.replay_command.clone(), readers })
    }
}

pub(crate) fn allowances(path: Option<&Path>) -> Result<Allowances> {
    let path = path.map(PathBuf::from).or_else(|| project_file(Allowances::DEFAULT_PATH));
    path.map_or(Ok(Allowances::default()), |path| Allowances::read(&path))
}

/// The default folder keeps itself out of version control.
pub(crate) fn archive(folder: Option<&Path>) -> Result<Archive> {
    let default = Path::new(DEFAULT_OUT);
    let archive = Archive::open(folder.unwrap_or(default))?;
    let ignore_file = default.join(".gitignore");
    if archive.folder.starts_with(default) && !ignore_file.exists() {
        files::write(&ignore_file, b"*\n")?;
    }
    Ok(archive)
}
