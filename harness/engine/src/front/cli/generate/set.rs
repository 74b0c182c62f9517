//! Putting a set of files in place of the set that was written before, and touching no other file.

use std::collections::BTreeSet;
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use crate::base::digest::Digest;
use crate::base::error::{Error, Result, file_error, usage};
use crate::base::files;

/// Lists the set as `sha256sum` would. It is hidden, so no reader of vectors sees it.
const LIST_FILE: &str = ".generated";
const LIST_HEADER: &str = "# bitstomp generated 1";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// Relative to the folder.
    name: String,
    digest: String,
}

impl Entry {
    fn parse(line: &str) -> Option<Self> {
        let (digest, name) = line.split_once("  ")?;
        let is_inside = Path::new(name).components().all(|it| matches!(it, Component::Normal(_)));
        is_inside.then(|| Self { name: name.into(), digest: digest.into() })
    }
}

/// Its files wait in a hidden folder, so that a failure leaves the earlier set whole.
pub(super) struct FileSet {
    folder: PathBuf,
    staging: tempfile::TempDir,
    earlier: BTreeSet<Entry>,
    added: BTreeSet<Entry>,
}

impl FileSet {
    pub(super) fn new(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).map_err(file_error("create", folder))?;
        let earlier = intact_entries(folder)?;
        let staging = tempfile::tempdir_in(folder).map_err(file_error("write in", folder))?;
        Ok(Self { folder: folder.into(), staging, earlier, added: BTreeSet::new() })
    }

    pub(super) fn add(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.folder.join(name);
        let first = Entry { name: name.into(), digest: String::new() };
        let is_ours = self.earlier.range(first..).next().is_some_and(|entry| entry.name == name);
        if !is_ours && metadata(&path)?.is_some() {
            return Err(in_the_way(&path));
        }
        self.added.insert(Entry { name: name.into(), digest: Digest::of(bytes).to_string() });
        files::write(&self.staging.path().join(name), bytes)
    }

    pub(super) fn commit(self) -> Result<()> {
        // If this is cut short, the next run knows the files of both sets.
        self.write_list(self.earlier.union(&self.added))?;
        for path in self.earlier.iter().map(|entry| self.folder.join(&entry.name)) {
            fs::remove_file(&path).map_err(file_error("remove", &path))?;
        }
        for Entry { name, .. } in &self.added {
            let path = self.folder.join(name);
            fs::create_dir_all(path.parent().unwrap_or(&self.folder))
                .and_then(|()| fs::rename(self.staging.path().join(name), &path))
                .map_err(file_error("write", &path))?;
        }
        self.write_list(self.added.iter())
    }

    fn write_list<'a>(&self, entries: impl Iterator<Item = &'a Entry>) -> Result<()> {
        let lines: String = entries.map(|it| format!("{}  {}\n", it.digest, it.name)).collect();
        files::write(&self.folder.join(LIST_FILE), format!("{LIST_HEADER}\n{lines}").as_bytes())
    }
}

/// The listed files that are still there. One that has changed is now somebody's work.
fn intact_entries(folder: &Path) -> Result<BTreeSet<Entry>> {
    let listed = read_list(&folder.join(LIST_FILE))?;
    let mut intact = BTreeSet::new();
    for name in BTreeSet::from_iter(listed.iter().map(|entry| &entry.name)) {
        let path = folder.join(name);
        let Some(metadata) = metadata(&path)? else { continue };
        let bytes = metadata.is_file().then(|| files::read(&path)).transpose()?;
        let entry =
            bytes.map(|it| Entry { name: name.clone(), digest: Digest::of(&it).to_string() });
        intact.insert(entry.filter(|entry| listed.contains(entry)).ok_or_else(|| {
            usage!(
                "{} has changed since `generate` wrote it; move it away, or choose another --out",
                path.display()
            )
        })?);
    }
    Ok(intact)
}

fn read_list(path: &Path) -> Result<BTreeSet<Entry>> {
    let text = match metadata(path)? {
        None => return Ok(BTreeSet::new()),
        Some(metadata) if metadata.is_file() => files::read_text(path)?,
        Some(_) => return Err(in_the_way(path)),
    };
    let mut lines = text.lines().filter(|line| !line.is_empty());
    let entries = (lines.next() == Some(LIST_HEADER)).then(|| lines.map(Entry::parse).collect());
    entries.flatten().ok_or_else(|| {
        usage!(
            "{} is no list of files that this version wrote; choose another --out",
            path.display()
        )
    })
}

/// Of a link itself, which may lead nowhere.
fn metadata(path: &Path) -> Result<Option<fs::Metadata>> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some).map_err(file_error("read", path)),
    }
}

fn in_the_way(path: &Path) -> Error {
    usage!(
        "{} is in the way, and `generate` has no record of writing it; move it away, or choose another --out",
        path.display()
    )
}
