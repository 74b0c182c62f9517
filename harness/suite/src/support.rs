//! Programs and folders that a test may need.

use std::fmt::Debug;
use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use sha2::{Digest, Sha256};

/// Passes `is_present` on. A test skips what is missing, unless `BITSTOMP_SKIP_NOTHING` is set.
fn available(what: &str, is_present: bool) -> bool {
    if !is_present {
        assert!(std::env::var_os("BITSTOMP_SKIP_NOTHING").is_none(), "{what} is missing");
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

pub(crate) fn shared(folder: &str) -> Option<PathBuf> {
    let root = std::env::var_os("BITSTOMP_SHARED");
    let beside_workspace = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared");
    let path = Path::new(&root.unwrap_or(beside_workspace.into())).join(folder);
    available(&path.display().to_string(), path.is_dir()).then_some(path)
}

/// At least one, in order.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths.sort();
    paths
}

/// Each stream in the folder must decode to the hash beside it.
pub(crate) fn assert_accepts<E: Debug>(
    folder: &Path,
    decode: impl Fn(&[u8]) -> Result<Vec<u8>, E>,
) {
    for path in entries(folder).iter().filter(|path| path.extension() != Some("sha256".as_ref())) {
        let plain = decode(&fs::read(path).unwrap())
            .unwrap_or_else(|error| panic!("{}: {error:?}", path.display()));
        let expected = fs::read_to_string(path.with_added_extension("sha256")).unwrap();
        assert_eq!(hex::encode(Sha256::digest(plain)), expected.trim(), "{}", path.display());
    }
}

/// Every file of the corpora, after two that need no folder.
pub(crate) fn samples() -> Vec<Vec<u8>> {
    let sets = shared("corpora").map_or(Vec::new(), |folder| entries(&folder));
    let files = sets.iter().flat_map(|set| entries(set)).map(|path| fs::read(path).unwrap());
    [Vec::new(), include_bytes!("support.rs").repeat(50)].into_iter().chain(files).collect()
}

/// The four files of "LZ-Bytewise conclusions", or none if the corpora are missing.
pub(crate) fn ratio_samples() -> Vec<Vec<u8>> {
    let Some(folder) = shared("corpora") else { return Vec::new() };
    let names = ["calgary/paper1", "calgary/geo", "calgary/book1", "canterbury/kennedy.xls"];
    names.map(|name| fs::read(folder.join(name)).unwrap()).into()
}
