//! Finding cases in what a user points at: case lines, logs, saved files and folders.

mod recall;
mod source;

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::args::SourceArgs;
use crate::base::digest::Digest;
use crate::base::error::{Error, Result, usage};
use crate::base::files;
use crate::front::project::DEFAULT_OUT;
use crate::model::case::{Action, CaseLine, Conditions, Draft, Expect, Input, find_lines};
use crate::model::report::INPUTS_FOLDER;
use crate::model::samples::Sample;
use crate::model::target;
use crate::model::target::{Target, TargetId};
use crate::search::vectors;
use source::{Content, Source};

pub(super) const CORPUS_FOLDER: &str = "corpus";
/// A file of one of these kinds that holds no case line is not taken for a stream.
const TEXT_SUFFIXES: [&str; 9] = ["case", "log", "txt", "md", "json", "xml", "html", "snap", "tsv"];

pub(super) struct Sources<'a> {
    targets: &'a [Target],
    args: &'a SourceArgs,
    seen_lines: HashSet<String>,
    reports: recall::Reports,
    /// Gets the bare streams that name no target.
    pub sole_target: Option<TargetId>,
    pub found: Vec<Source>,
    /// Damaged lines, which do not keep the others from running.
    pub problems: Vec<Error>,
    /// Files and lines that belong to none of this program's targets.
    pub skipped: Vec<String>,
}

impl<'a> Sources<'a> {
    pub(super) fn new(targets: &'a [Target], args: &'a SourceArgs) -> Result<Self> {
        args.target.iter().try_for_each(|name| target::find(targets, name).map(drop))?;
        Ok(Self {
            targets,
            args,
            seen_lines: HashSet::new(),
            reports: recall::Reports::default(),
            sole_target: (targets.len() == 1).then_some(TargetId(0)),
            found: Vec::new(),
            problems: Vec::new(),
            skipped: Vec::new(),
        })
    }

    pub(super) fn add_argument(&mut self, argument: &OsStr) -> Result<()> {
        let (path, text) = (Path::new(argument), argument.to_string_lossy());
        if argument == "-" {
            let text = files::decode_text(&files::read_or_stdin(None, files::MAX_INPUT_BYTES)?);
            self.add_lines(&text, "standard input", None);
        } else if path.is_dir() {
            self.add_folder(path)?;
        } else if path.exists() {
            self.add_file(path, true)?;
        } else if find_lines(&text).next().is_none() && !text.starts_with("bs1.") {
            return Err(usage!(
                "`{text}` is no file or folder, and no case line, which looks like bs1.TARGET.PAYLOAD"
            ));
        } else {
            let words: Vec<&str> = find_lines(&text).collect();
            let commands = recall::in_commands(&text);
            for word in if words.is_empty() { vec![&*text] } else { words } {
                let line = self.read_line(word, None, commands.get(word))?;
                let target = target::find(self.targets, &line.target)?;
                self.found.push(Source {
                    label: "a case line".into(),
                    target,
                    conditions: line.conditions.clone(),
                    content: Content::Line(Box::new(line), None),
                });
            }
        }
        Ok(())
    }

    pub(super) fn add_folder(&mut self, folder: &Path) -> Result<()> {
        for files::Listed { path, .. } in files::walk(folder)? {
            let is_stored_base = path
                .parent()
                .is_some_and(|parent| parent.ends_with(INPUTS_FOLDER) && parent != folder);
            if !is_stored_base && !vectors::is_companion(&path) && sidecar(&path).is_none() {
                self.add_file(&path, false)?;
            }
        }
        Ok(())
    }

    /// `shown` are the conditions in a command around the word.
    fn read_line(
        &mut self,
        word: &str,
        file: Option<&Path>,
        shown: Option<&Conditions>,
    ) -> Result<CaseLine> {
        let mut line: CaseLine = word.parse()?;
        if line.conditions.is_empty() {
            let reported = match file {
                Some(file) => self.reports.beside(file, word),
                None => self.reports.within(DEFAULT_OUT.as_ref(), word),
            };
            line.conditions = reported.or(shown.cloned()).unwrap_or_default();
        }
        Ok(line)
    }

    /// Returns whether the text holds any case line.
    fn add_lines(&mut self, text: &str, name: &str, file: Option<&Path>) -> bool {
        let (mut has_line, commands) = (false, recall::in_commands(text));
        for (word, number) in text
            .lines()
            .zip(1..)
            .flat_map(|(line, number)| find_lines(line).map(move |word| (word, number)))
        {
            has_line = true;
            if !self.seen_lines.insert(word.to_owned()) {
                continue;
            }
            let label = format!("{name}:{number}");
            match self
                .read_line(word, file, commands.get(word))
                .map(|line| (target::find(self.targets, &line.target), line))
            {
                Ok((Ok(target), line)) => self.found.push(Source {
                    label,
                    target,
                    conditions: line.conditions.clone(),
                    content: Content::Line(Box::new(line), file.map(PathBuf::from)),
                }),
                Ok((Err(_), line)) => self
                    .skipped
                    .push(format!("{label}, a case of the unknown target `{}`", line.target)),
                Err(error) => self.problems.push(usage!("{label}: {error}")),
            }
        }
        has_line
    }

    fn add_file(&mut self, path: &Path, is_named: bool) -> Result<()> {
        let (label, bytes) = (path.to_string_lossy().into_owned(), files::read(path)?);
        let saved_text = sidecar(path).and_then(|sidecar| files::read_text(&sidecar).ok());
        let saved_word = saved_text.as_deref().and_then(|text| find_lines(text).next());
        let saved_line = saved_word.map(|word| self.read_line(word, Some(path), None)).transpose();
        // Without its line, the stream may pass for want of a decoder, a base or a known answer.
        let saved_line = match saved_line {
            Err(error) if self.args.target.is_none() => {
                return Err(usage!(
                    "{}: {error}. --target NAME would take {label} for a bare stream",
                    path.with_extension("case").display()
                ));
            }
            line => line.ok().flatten(),
        };
        let conditions =
            saved_line.as_ref().map(|line| line.conditions.clone()).unwrap_or_default();
        let saved_target =
            saved_line.as_ref().and_then(|line| target::find(self.targets, &line.target).ok());
        let saved_base = saved_line.as_ref().and_then(|line| line.base);
        let given_target =
            self.args.target.as_ref().and_then(|name| target::find(self.targets, name).ok());
        if let Some((line, target)) = saved_line.zip(saved_target).filter(|(line, target)| {
            given_target.is_none_or(|given| given == *target) && !is_other_stream(line, &bytes)
        }) {
            self.found.push(Source {
                label,
                target,
                conditions,
                content: Content::Line(Box::new(line), Some(path.into())),
            });
            return Ok(());
        }
        let is_text =
            path.extension().is_some_and(|suffix| TEXT_SUFFIXES.iter().any(|text| suffix == *text));
        if self.add_lines(&files::decode_text(&bytes), &label, Some(path)) {
            return Ok(());
        }
        if is_text && !(is_named && given_target.is_some()) {
            self.skipped.extend(is_named.then(|| {
                format!(
                    "{label}, which holds no case line; --target NAME would take it for a stream"
                )
            }));
            return Ok(());
        }
        let Some(target) = given_target
            .or(saved_target)
            .or_else(|| self.target_in_path(path))
            .or(self.sole_target)
        else {
            if is_named {
                return Err(usage!(
                    "{label} holds no case line; if it is a bare stream, say which target's with --target NAME"
                ));
            }
            self.skipped
                .push(format!("{label}, whose target is not known; --target NAME would say"));
            return Ok(());
        };
        let folder_name =
            path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        let expect = vectors::expectation_of(path, &folder_name)?.unwrap_or(Expect::Nothing);
        let sample = Sample::File { path: path.into(), len_bytes: bytes.len() as u64 };
        let base = saved_base.filter(|_| saved_target == Some(target));
        let conditions = if saved_target == Some(target) { conditions } else { Default::default() };
        let content = Content::Stream(sample, expect, base);
        self.found.push(Source { label, target, conditions, content });
        Ok(())
    }

    /// As in `fuzz/artifacts/gzip/crash-1`, `valid-001.gzip` or `gzip-0a1b.bin`.
    fn target_in_path(&self, path: &Path) -> Option<TargetId> {
        let stem = path.file_stem()?.to_string_lossy();
        let prefix = stem.rsplit_once('-').map(|(prefix, _)| OsStr::new(prefix));
        let mut names = path.parent()?.iter().rev().chain(path.extension()).chain(prefix);
        names.find_map(|name| target::find(self.targets, name.to_str()?).ok())
    }
}

/// The case line saved beside a finding's file.
fn sidecar(path: &Path) -> Option<PathBuf> {
    let is_saved_kind = path.extension().is_some_and(|suffix| suffix == "bin" || suffix == "plain");
    Some(path.with_extension("case")).filter(|sidecar| is_saved_kind && sidecar.is_file())
}

/// Whether a saved file should be replayed as it stands: it was edited, or its case needs more files.
fn is_other_stream(line: &CaseLine, bytes: &[u8]) -> bool {
    match (&line.input, &line.action) {
        (Input::Carried(input), Action::Decode { changes, .. }) => {
            Draft::with_changes(input, changes.iter().cloned()).stream != bytes
        }
        (Input::Named { digest, .. }, Action::Decode { expect, .. }) => {
            *expect == Expect::Nothing
                || (Digest::of(bytes) != *digest && !matches!(expect, Expect::Rejection { .. }))
        }
        _ => false,
    }
}
