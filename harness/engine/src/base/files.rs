//! Reading files within limits, and writing them whole or not at all.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use walkdir::WalkDir;

use super::error::{Error, Result, file_error, usage};
use super::os;

/// The largest file that is tested.
pub(crate) const MAX_INPUT_BYTES: u64 = 256 << 20;

pub(crate) struct Listed {
    pub path: PathBuf,
    pub len_bytes: u64,
}

fn too_large(name: &Path, max_bytes: u64) -> Error {
    usage!("{} is larger than the limit of {} for one input", name.display(), ByteSize(max_bytes))
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    read_up_to(path, MAX_INPUT_BYTES)
}

fn read_up_to(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(file_error("read", path))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > max_bytes) {
        return Err(too_large(path, max_bytes));
    }
    read_from(file, path, max_bytes)
}

pub(crate) fn read_from(source: impl Read, name: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(max_bytes + 1).read_to_end(&mut bytes).map_err(file_error("read", name))?;
    if bytes.len() as u64 > max_bytes { Err(too_large(name, max_bytes)) } else { Ok(bytes) }
}

/// A dash stands for a standard stream.
pub(crate) fn unless_dash(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| path.as_os_str() != "-")
}

pub(crate) fn read_or_stdin(path: Option<&Path>, max_bytes: u64) -> Result<Vec<u8>> {
    match unless_dash(path) {
        Some(path) => read_up_to(path, max_bytes),
        None => read_from(std::io::stdin(), "standard input".as_ref(), max_bytes),
    }
}

/// Decodes UTF-8, or UTF-16 with or without a byte-order mark.
pub(crate) fn decode_text(bytes: &[u8]) -> String {
    let encoding: &Encoding = match bytes {
        [1..=127, 0, 1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, 1..=127, ..] => UTF_16BE,
        _ => UTF_8,
    };
    encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

pub(crate) fn read_text(path: &Path) -> Result<String> {
    read(path).map(|bytes| decode_text(&bytes))
}

/// The regular files at or under a path, in name order, without hidden ones or symlink loops.
pub(crate) fn walk(root: &Path) -> Result<Vec<Listed>> {
    let metadata = fs::metadata(root).map_err(file_error("read", root))?;
    if !metadata.is_dir() && !metadata.is_file() {
        return Err(usage!(
            "{} is not a regular file or a folder; save it to a file first",
            root.display()
        ));
    }
    let is_shown = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut files = Vec::new();
    for entry in
        WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_shown)
    {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) if leads_nowhere(&error) => continue,
            Err(error) => {
                return Err(file_error("read", error.path().unwrap_or(root).to_owned().as_path())(
                    error,
                ));
            }
        };
        if entry.file_type().is_file() {
            let len_bytes = entry.metadata().map_err(file_error("read", entry.path()))?.len();
            files.push(Listed { path: entry.into_path(), len_bytes });
        }
    }
    Ok(files)
}

fn leads_nowhere(error: &walkdir::Error) -> bool {
    error.io_error().is_none_or(|io| io.kind() == ErrorKind::NotFound || os::is_link_loop(io))
}

/// Like [`walk`] over several paths, but refuses at once if any file is too large to test.
pub(crate) fn list_inputs(roots: &[PathBuf]) -> Result<Vec<Listed>> {
    let mut files = Vec::new();
    for root in roots {
        files.extend(walk(root)?);
    }
    match files.iter().find(|file| file.len_bytes > MAX_INPUT_BYTES) {
        Some(file) => Err(too_large(&file.path, MAX_INPUT_BYTES)),
        None => Ok(files),
    }
}

/// A file written beside its destination, which appears there only on [`commit`](Self::commit).
pub(crate) struct Staged {
    file: tempfile::NamedTempFile,
    path: PathBuf,
}

impl Staged {
    pub(crate) fn new(path: &Path, bytes: &[u8]) -> Result<Self> {
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let stage = || {
            // Unlike the default, this gives the permissions of any new file.
            let mut file =
                tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
            if let Ok(old) = fs::metadata(path) {
                file.as_file().set_permissions(old.permissions())?;
            }
            file.as_file_mut().write_all(bytes)?;
            Ok::<_, std::io::Error>(file)
        };
        Ok(Self { file: stage().map_err(file_error("write", path))?, path: path.to_owned() })
    }

    /// A network file system may report a full disk only now.
    pub(crate) fn synced(self) -> Result<Self> {
        self.file.as_file().sync_data().map_err(file_error("write", &self.path))?;
        Ok(self)
    }

    pub(crate) fn commit(self) -> Result<()> {
        self.file.persist(&self.path).map(drop).map_err(file_error("write", &self.path))
    }
}

/// Where a write to this path lands, even if nothing is there yet.
pub(crate) fn behind_links(path: &Path) -> Result<PathBuf> {
    if let Some(error) = fs::metadata(path).err().filter(os::is_link_loop) {
        return Err(file_error("write", path)(error));
    }
    let mut path = path.to_owned();
    while let Ok(destination) = fs::read_link(&path) {
        path.pop();
        path.push(destination);
    }
    Ok(path)
}

/// Fails if something is at the path, unless it is a file whose contents show it to be ours.
pub(crate) fn check_replaceable(path: &Path, is_ours: impl FnOnce(&[u8]) -> bool) -> Result<()> {
    match fs::symlink_metadata(path) {
        Err(_) => Ok(()),
        Ok(metadata) if metadata.is_file() && is_ours(&read_whole(path)?) => Ok(()),
        Ok(_) => Err(usage!(
            "{} is in the way, and is not as bitstomp wrote it; move it, or write to another folder",
            path.display()
        )),
    }
}

/// For the files that we write, which may be longer than the limit for an input.
pub(crate) fn read_whole(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(file_error("read", path))
}

/// For a file that is named after its contents, so that one with others is a user's work.
pub(crate) fn write_once(path: &Path, bytes: &[u8]) -> Result<()> {
    check_replaceable(path, |old| old == bytes)?;
    write(path, bytes)
}

/// Creates the folder if it is missing.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(file_error("create", folder))?;
    }
    Staged::new(path, bytes)?.commit()
}
