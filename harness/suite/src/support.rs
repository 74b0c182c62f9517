//! Programs and folders that a test may need.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// Passes `is_present` on. A test skips what is missing, except in CI.
fn available(what: &str, is_present: bool) -> bool {
    if !is_present {
        assert!(std::env::var_os("CI").is_none(), "{what} is missing");
        eprintln!("skipped: {what} is missing");
    }
    is_present
}

pub(crate) fn has_program(probe: &mut Command) -> bool {
    let is_present = probe.output().is_ok_and(|output| output.status.success());
    available(&probe.get_program().to_string_lossy(), is_present)
}

/// Input goes through a file, so that neither side waits on a full pipe.
pub(crate) fn pipe(command: &mut Command, input: &[u8]) -> Output {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input).unwrap();
    file.rewind().unwrap();
    command.stdin(file).output().unwrap()
}

pub(crate) fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) fn shared(folder: &str) -> Option<PathBuf> {
    let root = std::env::var_os("BITSTOMP_SHARED");
    let path = root.map_or_else(|| workspace().join("../shared"), PathBuf::from).join(folder);
    available(&path.display().to_string(), path.is_dir()).then_some(path)
}

/// At least one, in order.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths.sort();
    paths
}
