//! Saving a finding's files. Their names come from their contents, so a later run never changes a
//! file that an earlier report points to.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::base::digest::Digest;
use crate::base::error::{Error, Result, file_error};
use crate::base::files;
use crate::model::case::{CaseLine, Conditions, Input};
use crate::model::finding::Finding;
use crate::model::report::{FindingReport, INPUTS_FOLDER, SavedFiles};
use crate::model::target::Base;

const FINDINGS_FOLDER: &str = "findings";

pub(crate) struct FindingStore {
    pub folder: PathBuf,
    /// By the name of their target.
    pub bases: HashMap<String, Base>,
    pub conditions: Conditions,
    /// What this run has written, relative to the folder.
    saved: HashSet<String>,
    /// Those of them that were not there before.
    created: Vec<String>,
    /// The first write that failed. The run goes on, since its log still carries each case.
    pub failure: Option<Error>,
}

impl FindingStore {
    /// Fails now if the folder cannot be written, and not after an hour's run.
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).map_err(file_error("create", folder))?;
        let probe = tempfile::tempfile_in(folder).and_then(|mut file| file.write_all(&[0]));
        probe.map_err(file_error("write in", folder))?;
        Ok(Self {
            folder: folder.to_owned(),
            bases: HashMap::new(),
            conditions: Conditions::default(),
            saved: HashSet::new(),
            created: Vec::new(),
            failure: None,
        })
    }

    fn save(&mut self, name: String, bytes: &[u8]) -> Option<String> {
        if self.saved.contains(&name) {
            return Some(name);
        }
        let path = self.folder.join(&name);
        let is_new = !path.exists();
        if let Err(error) = files::write_once(&path, bytes) {
            self.failure.get_or_insert(error);
            return None;
        }
        self.created.extend(is_new.then(|| name.clone()));
        self.saved.insert(name.clone());
        Some(name)
    }

    pub(crate) fn store(&mut self, target: &str, finding: &Finding) -> FindingReport {
        let case = &finding.case;
        let base = self.bases.get(target).cloned();
        let line = CaseLine::new(target, base.as_ref().map(|base| base.id), case)
            .found_under(&self.conditions, &finding.violation);
        let word = line.to_string();
        let stream = finding.failing_stream();
        let name =
            Digest::of(&[word.as_bytes(), stream.as_deref().unwrap_or_default()].concat()).short();
        let stem = format!("{FINDINGS_FOLDER}/{target}-{name}");
        let is_named = matches!(line.input, Input::Named { .. });
        let is_base_needed =
            is_named || case.changes().iter().any(|change| !change.edits.is_empty());
        let is_plain = case.is_plain();
        let saved = SavedFiles {
            input: stream.as_ref().and_then(|stream| self.save(format!("{stem}.bin"), stream)),
            plain_input: is_plain
                .then(|| self.save(format!("{stem}.plain"), &case.input))
                .flatten(),
            base: is_base_needed
                .then(|| {
                    self.save(
                        format!("{INPUTS_FOLDER}/{}.bin", Digest::of(&case.input).short()),
                        &case.input,
                    )
                })
                .flatten(),
            shared_base: base.as_ref().and_then(|base| {
                self.save(format!("{INPUTS_FOLDER}/{}.bin", base.id.digest.short()), &base.bytes)
            }),
            case_file: self.save(format!("{stem}.case"), format!("{word}\n").as_bytes()),
            history: SavedFiles::listed_history(case)
                .iter()
                .filter_map(|earlier| {
                    let name = Digest::of(&earlier.input).short();
                    self.save(format!("{INPUTS_FOLDER}/{name}.bin"), &earlier.input)
                })
                .collect(),
        };
        let needs_base = is_named || base.is_some_and(|base| base.path.is_some());
        FindingReport { saved, needs_base, ..FindingReport::new(&line, finding) }
    }

    /// Removes this run's files for findings that a smaller case has since replaced.
    pub(crate) fn keep_only<'a>(&mut self, findings: impl Iterator<Item = &'a FindingReport>) {
        let kept: HashSet<&str> = findings.flat_map(|finding| finding.saved.names()).collect();
        for name in self.created.drain(..).filter(|name| !kept.contains(name.as_str())) {
            let _ = fs::remove_file(self.folder.join(&name));
            self.saved.remove(&name);
        }
    }
}
