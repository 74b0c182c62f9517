//! The streams that a target keeps between runs: bare files, named by their SHA-256.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use bytesize::ByteSize;

use crate::base::digest::Digest;
use crate::base::error::{Result, file_error};
use crate::base::files;
use crate::model::report::CorpusReport;
use crate::model::samples::Sample;

/// Where a shard leaves what it added, in its output folder.
pub(crate) const SHARD_CORPUS: &str = "corpus";
/// Past either, nothing is added.
const MAX_FILES: u64 = 1 << 16;
const MAX_TOTAL_BYTES: u64 = 256 << 20;

pub(crate) struct CorpusFolder {
    path: PathBuf,
    /// What it held when it was opened, in the order of their paths.
    pub files: Vec<Sample>,
    pub added_count: u64,
    total_bytes: u64,
    is_full: bool,
}

impl CorpusFolder {
    /// Creates it if it is missing.
    pub(crate) fn open(root: &Path, target: &str) -> Result<Self> {
        let path = root.join(target);
        fs::create_dir_all(&path).map_err(file_error("create", &path))?;
        let listed = files::list_inputs(std::slice::from_ref(&path))?;
        let mut files: Vec<Sample> = listed.into_iter().map(Sample::from).collect();
        files.sort_by(|a, b| a.path().cmp(&b.path()));
        let total_bytes = files.iter().map(Sample::len_bytes).sum();
        Ok(Self { path, files, added_count: 0, total_bytes, is_full: false })
    }

    /// The file appears whole or not at all, and never takes another's place.
    pub(crate) fn add(&mut self, stream: &[u8]) -> Result<()> {
        let path = self.path.join(Digest::of(stream).to_string());
        if fs::symlink_metadata(&path).is_ok() {
            return Ok(());
        }
        let total_bytes = self.total_bytes + stream.len() as u64;
        if self.files.len() as u64 + self.added_count >= MAX_FILES || total_bytes > MAX_TOTAL_BYTES
        {
            self.is_full = true;
            return Ok(());
        }
        (self.added_count, self.total_bytes) = (self.added_count + 1, total_bytes);
        files::write(&path, stream)
    }

    /// Leaves any file that [`add`](Self::add) would not have written, or that a link leads to.
    /// Returns how many are gone.
    pub(crate) fn remove(&self, files: &[&Sample]) -> Result<usize> {
        let links = self.files.iter().filter_map(Sample::path).filter(|path| path.is_symlink());
        let linked: HashSet<PathBuf> = links.filter_map(|link| link.canonicalize().ok()).collect();
        let mut removed_count = 0;
        for file in files {
            let path = self.path.join(Digest::of(&file.load()?).to_string());
            let is_linked = path.canonicalize().is_ok_and(|real| linked.contains(&real));
            if file.path() == Some(&path) && !path.is_symlink() && !is_linked {
                fs::remove_file(&path).map_err(file_error("remove", &path))?;
                removed_count += 1;
            }
        }
        Ok(removed_count)
    }

    pub(crate) fn note(&self) -> Option<String> {
        self.is_full.then(|| {
            format!(
                "{} is at its limit of {MAX_FILES} files or {}, so new streams were not saved; make room with `shrink`",
                self.path.display(),
                ByteSize(MAX_TOTAL_BYTES)
            )
        })
    }

    pub(super) fn report(&self) -> CorpusReport {
        let name = |file: &Sample| Some(file.path()?.strip_prefix(&self.path).ok()?.to_owned());
        let listing = Vec::from_iter(self.files.iter().map(|file| (name(file), file.len_bytes())));
        CorpusReport {
            loaded: self.files.len() as u64,
            added: self.added_count,
            fingerprint: Digest::of(format!("{listing:?}").as_bytes()).short(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_folder_takes_no_more_and_says_so() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join("t")).unwrap();
        fs::File::create(root.path().join("t/large"))
            .unwrap()
            .set_len(MAX_TOTAL_BYTES - 3)
            .unwrap();
        let mut folder = CorpusFolder::open(root.path(), "t").unwrap();
        for stream in [b"ab", b"ab"] {
            folder.add(stream).unwrap();
        }
        assert_eq!((folder.added_count, folder.note()), (1, None));
        folder.add(b"cd").unwrap();
        assert!(folder.note().unwrap().contains("`shrink`"));
        assert_eq!(CorpusFolder::open(root.path(), "t").unwrap().files.len(), 2);
    }
}
