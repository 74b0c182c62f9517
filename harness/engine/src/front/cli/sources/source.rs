//! One case that was found, and the input and the base that it names by hash.

use std::path::{Path, PathBuf};

use super::CORPUS_FOLDER;
use crate::base::bytes::Bytes;
use crate::base::digest::Digest;
use crate::base::error::{Result, usage};
use crate::base::files;
use crate::base::text::command_line;
use crate::call::{Budget, Overrides};
use crate::campaign::{Job, Reply, Task, mismatched};
use crate::front::cli::args::SourceArgs;
use crate::front::cli::invocation::Invocation;
use crate::front::project::{DEFAULT_OUT, project_file};
use crate::model::case::{Action, Case, CaseLine, Conditions, Expect, Input};
use crate::model::report::INPUTS_FOLDER;
use crate::model::samples::{Origin, Sample};
use crate::model::target::{Base, BaseId, Target, TargetId};
use crate::search::fuzz_input::{FuzzInput, is_structured};

pub(in crate::front::cli) struct Source {
    /// Where it was found.
    pub label: String,
    pub target: TargetId,
    pub(super) conditions: Conditions,
    pub(super) content: Content,
}

pub(super) enum Content {
    /// With the file that held it.
    Line(Box<CaseLine>, Option<PathBuf>),
    /// With the base that the case line beside it names.
    Stream(Sample, Expect, Option<BaseId>),
}

fn inputs_beside(holder: Option<&Path>) -> impl Iterator<Item = PathBuf> {
    let folder = holder.and_then(Path::parent).into_iter();
    folder.flat_map(|folder| [folder.join(INPUTS_FOLDER), folder.join("..").join(INPUTS_FOLDER)])
}

/// The files of this length, in the places where a run or its user keeps them. `holder` held the case.
fn candidates<'a>(
    args: &'a SourceArgs,
    holder: Option<&'a Path>,
    len_bytes: u64,
) -> impl Iterator<Item = PathBuf> + 'a {
    let beside = inputs_beside(holder);
    let given = args.search.iter().cloned().chain(holder.map(PathBuf::from));
    let places =
        given.chain(beside).chain(project_file(DEFAULT_OUT)).chain(project_file(CORPUS_FOLDER));
    places
        .flat_map(|place| files::walk(&place).unwrap_or_default())
        .filter(move |file| file.len_bytes == len_bytes)
        .map(|file| file.path)
}

impl Source {
    /// Refuses a case that would pass for want of an option that only the user can give.
    pub(in crate::front::cli) fn check_options(
        &self,
        invocation: &Invocation,
        args: &SourceArgs,
        verb: &str,
    ) -> Result<()> {
        let (found, given) =
            (&self.conditions, invocation.conditions(invocation.settings.overrides));
        let advice = if found.decoder.is_some() && given.decoder.is_none() {
            "--decoder, and a stored command is never run. If you trust it, type"
        } else if found.is_strict && !given.is_strict {
            "--strict. To replay it, type"
        } else {
            return Ok(());
        };
        let wanted = Conditions {
            decoder: given.decoder.or(found.decoder.clone()),
            timeout: given.timeout.or(found.timeout),
            max_memory_bytes: given.max_memory_bytes.or(found.max_memory_bytes),
            is_strict: given.is_strict || found.is_strict,
        };
        let (argument, inputs) = match &self.content {
            Content::Line(line, file) => {
                let is_whole = matches!(line.input, Input::Carried(_)) && line.base.is_none();
                let folders = inputs_beside(file.as_deref().filter(|_| !is_whole));
                (line.to_string(), Vec::from_iter(folders.filter(|folder| folder.is_dir())))
            }
            Content::Stream(sample, ..) => (sample.to_string(), Vec::new()),
        };
        let mut words = invocation.replay_command.program.clone();
        words.extend([verb.to_owned(), argument]);
        words.extend(wanted.to_options());
        for place in args.search.iter().chain(&inputs) {
            words.extend(["--search".to_owned(), place.to_string_lossy().into_owned()]);
        }
        Err(usage!("{} was found with {advice}: {}", self.label, command_line(words)))
    }

    /// The user's limits, or else the case's own. Those may tighten a budget, but never loosen one.
    pub(in crate::front::cli) fn limits(&self, invocation: &Invocation, case: &Case) -> Overrides {
        let (target, given) = (&invocation.targets[self.target.0], invocation.settings.overrides);
        let (none, len) = (Overrides::default(), case.input.len());
        let usual = match case.action {
            Action::Encode { .. } | Action::After { encoder: Some(_), .. } => {
                Budget::for_encoder(target, none, len)
            }
            _ => Budget::new(target, none, len, 0),
        };
        let Conditions { timeout, max_memory_bytes, .. } = self.conditions;
        // A foreign decoder usually has no limit on its memory.
        let is_tighter =
            |bytes: &usize| *bytes < usual.heap_bytes || self.conditions.decoder.is_some();
        Overrides {
            timeout: given.timeout.or(timeout.filter(|time| *time < usual.time)),
            max_memory_bytes: given.max_memory_bytes.or(max_memory_bytes.filter(is_tighter)),
        }
    }

    /// The base that the case was made with, unless the target already has it.
    pub(in crate::front::cli) fn other_base(
        &self,
        args: &SourceArgs,
        target: &Target,
    ) -> Result<Option<Base>> {
        let (id, file) = match &self.content {
            Content::Line(line, file) => (line.base, file.as_deref()),
            Content::Stream(Sample::File { path, .. }, _, id) => (*id, Some(Path::new(path))),
            Content::Stream(_, _, id) => (*id, None),
        };
        let (Some(id), label) = (id, &self.label) else { return Ok(None) };
        let Some(own) = &target.base else {
            return Err(usage!("{label} was made with a base, and `{}` has none", target.name));
        };
        if own.id == id {
            return Ok(None);
        }
        let found = candidates(args, file, id.len_bytes)
            .find_map(|path| Base::read(&path).ok().filter(|base| base.id == id));
        found.map(Some).ok_or_else(|| {
            let other = own.path.as_ref().map(|path| format!(", which {} is not", path.display()));
            usage!(
                "{label}: its base is missing. The case names it by hash: {id}{}. \
                 The run saved it as {INPUTS_FOLDER}/{}.bin in its output folder; pass that with --base FILE",
                other.unwrap_or_default(),
                id.digest.short()
            )
        })
    }

    /// `perform` runs a job, for an input that has to be made again.
    pub(in crate::front::cli) fn load(
        &self,
        args: &SourceArgs,
        target: &Target,
        perform: &mut dyn FnMut(Job) -> Result<Reply>,
    ) -> Result<Case> {
        let (line, file) = match &self.content {
            Content::Stream(sample, expect, _) => {
                let (bytes, origin) = (sample.load()?, Origin::Sample(sample.clone()));
                if !is_structured(&bytes) {
                    return Ok(Case::of_stream(bytes, origin, expect.clone()));
                }
                FuzzInput::parse(&bytes).map_err(|error| usage!("{}: {error}", self.label))?;
                return match perform(Job { target: self.target, task: Task::Unpack(bytes.into()) })?
                {
                    Reply::Unpacked(case) => {
                        Ok(Case { origin: Origin::Derived(origin.to_string()), ..case })
                    }
                    _ => Err(mismatched()),
                };
            }
            Content::Line(line, file) => (line, file),
        };
        let action = line.action.clone();
        let (digest, len_bytes, origin) = match &line.input {
            Input::Carried(input) => {
                return Ok(Case {
                    input: input.clone(),
                    origin: Origin::Derived(format!("the {} bytes in {}", input.len(), self.label)),
                    action,
                });
            }
            Input::Named { digest, len_bytes, origin } => (digest, *len_bytes, origin),
        };
        let is_it = |bytes: &Bytes| Digest::of(bytes) == *digest;
        let mut input = candidates(args, file.as_deref(), len_bytes)
            .find_map(|path| files::read(&path).ok().map(Bytes::from).filter(is_it));
        if input.is_none()
            && origin.is_safe_to_rebuild(&target.boundaries)
            && let Reply::Rebuilt(rebuilt) =
                perform(Job { target: self.target, task: Task::Rebuild(origin.clone()) })?
        {
            input = rebuilt.filter(is_it);
        }
        let missing = || {
            usage!(
                "{}: its input is missing. The case names it by hash: {len_bytes} bytes with SHA-256 {digest}, from {origin}. \
                 The run saved it as {INPUTS_FOLDER}/{}.bin in its output folder; pass that with --search PATH",
                self.label,
                digest.short()
            )
        };
        Ok(Case { input: input.ok_or_else(missing)?, origin: origin.clone(), action })
    }
}
