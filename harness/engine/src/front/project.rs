//! The files that a user's project keeps for the harness.

use std::env;
use std::path::{Path, PathBuf};

use super::program::launcher;
use crate::base::error::Result;
use crate::base::files;
use crate::triage::FindingStore;
use crate::triage::allow::Allowances;

pub(super) const DEFAULT_OUT: &str = "reports/out";

/// Finds a project's file from the current folder, or from one above it within its Cargo workspace.
/// `cargo bitstomp` stays where its user stands, so there the package's own comes first.
pub(crate) fn project_file(relative: &str) -> Option<PathBuf> {
    let current = env::current_dir().ok()?;
    let package = launcher().and(env::var_os("CARGO_MANIFEST_DIR")).map(PathBuf::from);
    let own = package.filter(|package| !current.starts_with(package)).map(|it| it.join(relative));
    if let Some(path) = own.filter(|path| path.exists()) {
        return Some(path);
    }
    let depth =
        current.ancestors().position(|folder| folder.join("Cargo.lock").is_file()).unwrap_or(0);
    (0..=depth).map(|up| Path::new(&"../".repeat(up)).join(relative)).find(|path| path.exists())
}

pub(crate) fn read_allowances(path: Option<&Path>) -> Result<Allowances> {
    let path = path.map(PathBuf::from).or_else(|| project_file(Allowances::DEFAULT_PATH));
    path.map_or(Ok(Allowances::default()), |path| Allowances::read(&path))
}

/// The default folder keeps itself out of version control.
pub(crate) fn open_store(folder: Option<&Path>) -> Result<FindingStore> {
    let default = Path::new(DEFAULT_OUT);
    let store = FindingStore::open(folder.unwrap_or(default))?;
    let ignore_file = default.join(".gitignore");
    if store.folder.starts_with(default) && !ignore_file.exists() {
        files::write(&ignore_file, b"*\n")?;
    }
    Ok(store)
}
