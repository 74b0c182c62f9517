//! A scratch workspace under target/bench, with copies of the packages that a measurement changes.
//!
//! Features unify within a build, so each measurement needs one of its own. A stage takes its
//! manifests, profiles and locked versions from the real workspace, and so cannot drift from it.
//! The engine is never copied: all stages share one compiled copy of it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use toml::{Table, Value};
use walkdir::WalkDir;

use crate::process;

/// The repository.
pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this is harness/bench")
}

/// Where builds and results go.
pub(crate) fn scratch() -> PathBuf {
    root().join("target/bench")
}

/// This machine's target tuple.
pub(crate) fn host() -> Result<String> {
    Ok(process::output(Command::new("rustc").args(["--print", "host-tuple"]))?.trim().to_owned())
}

pub(crate) struct Stage {
    name: &'static str,
    members: Vec<String>,
    files: BTreeMap<PathBuf, Vec<u8>>,
    /// Handed to Cargo as `--config`.
    settings: Vec<String>,
}

impl Stage {
    /// A stage with the codec in it.
    pub(crate) fn new(name: &'static str) -> Result<Self> {
        Self::empty(name).copy("codec", "codec")
    }

    pub(crate) fn empty(name: &'static str) -> Self {
        Self { name, members: Vec::new(), files: BTreeMap::new(), settings: Vec::new() }
    }

    /// Adds a package of harness/bench/outside.
    pub(crate) fn outside(self, package: &str) -> Result<Self> {
        self.copy(&format!("harness/bench/outside/{package}"), package)
    }

    /// Adds the built-in targets over this stage's codec.
    pub(crate) fn suite(self) -> Result<Self> {
        self.copy("harness/suite", "harness/suite")
    }

    /// Adds the package in the repository's folder `from` as the member `to`.
    pub(crate) fn copy(mut self, from: &str, to: &str) -> Result<Self> {
        let from = root().join(from);
        for path in files_under(&from)? {
            self.files.insert(Path::new(to).join(path.strip_prefix(&from)?), fs::read(&path)?);
        }
        self.members.push(to.to_owned());
        Ok(self)
    }

    pub(crate) fn setting(mut self, setting: String) -> Self {
        self.settings.push(setting);
        self
    }

    pub(crate) fn folder(&self) -> PathBuf {
        scratch().join("stages").join(self.name)
    }

    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.files.keys().cloned().collect()
    }

    pub(crate) fn text(&self, path: impl AsRef<Path>) -> Result<&str> {
        let path = path.as_ref();
        let bytes = self.files.get(path).with_context(|| format!("no file {}", path.display()))?;
        Ok(str::from_utf8(bytes)?)
    }

    pub(crate) fn set(&mut self, path: impl Into<PathBuf>, text: String) {
        self.files.insert(path.into(), text.into_bytes());
    }

    pub(crate) fn replace(&mut self, path: &str, old: &str, new: &str) -> Result<()> {
        let mut text = self.text(path)?.to_owned();
        let start = find_once(&text, old).with_context(|| format!("cannot edit {path}"))?;
        text.replace_range(start..start + old.len(), new);
        self.set(path, text);
        Ok(())
    }

    /// Builds a package with optimizations, and returns its program.
    pub(crate) fn build(&self, package: &str) -> Result<PathBuf> {
        process::run(&mut self.cargo("build", package)?)?;
        self.keep(&scratch().join("build/release").join(package), package)
    }

    /// Writes the stage. Only `package` is selected, so no other member turns a feature on.
    pub(crate) fn cargo(&self, action: &str, package: &str) -> Result<Command> {
        let mut cargo = Command::new("cargo");
        cargo.arg(action);
        self.building(cargo, package)
    }

    /// Likewise for a test program with coverage. `CARGO_BITSTOMP` may name the command.
    pub(crate) fn cargo_bitstomp(&self, package: &str) -> Result<Command> {
        let mut cargo = std::env::var_os("CARGO_BITSTOMP")
            .map_or_else(built_cargo_bitstomp, |it| Ok(Command::new(it)))?;
        cargo.args(["test", "--no-run"]);
        self.building(cargo, package)
    }

    fn building(&self, mut command: Command, package: &str) -> Result<Command> {
        self.write()?;
        command.current_dir(self.folder()).args(["--release", "--package", package]);
        command.arg("--target-dir").arg(scratch().join("build"));
        command.args(self.settings.iter().flat_map(|setting| ["--config", setting]));
        Ok(command)
    }

    /// Copies a program out of the shared build folder, where the next stage would overwrite it.
    pub(crate) fn keep(&self, program: &Path, name: &str) -> Result<PathBuf> {
        let folder = self.folder().join("bin");
        fs::create_dir_all(&folder)?;
        let kept = folder.join(name);
        let partial = kept.with_extension("partial");
        fs::copy(program, &partial).with_context(|| format!("cannot copy {program:?}"))?;
        fs::rename(partial, &kept)?;
        Ok(kept)
    }

    /// Touches only what changed, so that Cargo rebuilds only that.
    pub(crate) fn write(&self) -> Result<()> {
        let folder = self.folder();
        for (path, bytes) in &self.files {
            update(&folder.join(path), bytes)?;
        }
        for member in &self.members {
            for path in files_under(&folder.join(member))? {
                if !self.files.contains_key(path.strip_prefix(&folder)?) {
                    fs::remove_file(path)?;
                }
            }
        }
        update(&folder.join("Cargo.toml"), self.manifest()?.to_string().as_bytes())?;
        // Cargo adds the outside packages to the copy, so compare with a second one.
        let lock = fs::read(root().join("Cargo.lock"))?;
        if update(&folder.join("Cargo.lock.original"), &lock)? {
            fs::write(folder.join("Cargo.lock"), lock)?;
        }
        Ok(())
    }

    fn manifest(&self) -> Result<Table> {
        let mut manifest: Table = fs::read_to_string(root().join("Cargo.toml"))?.parse()?;
        let workspace = table(&mut manifest, "workspace")?;
        workspace.insert("members".into(), self.members.clone().into());
        workspace.remove("default-members");
        workspace.remove("exclude");
        // Without a version of its own, Cargo would take one stage's compiled codec for another's.
        let version = format!("{}+{}", env!("CARGO_PKG_VERSION"), self.name);
        table(workspace, "package")?.insert("version".into(), version.into());
        for (_, dependency) in table(workspace, "dependencies")?.iter_mut() {
            if let Some(Value::String(path)) = dependency.get_mut("path")
                && !self.members.contains(path)
            {
                *path = root().join(&path).to_str().context("the path is not UTF-8")?.to_owned();
            }
        }
        Ok(manifest)
    }
}

fn built_cargo_bitstomp() -> Result<Command> {
    let (mut cargo, folder) = (Command::new("cargo"), root().join("target"));
    cargo.current_dir(root()).args([
        "build",
        "--release",
        "--bin",
        "cargo-bitstomp",
        "--target-dir",
    ]);
    process::run(cargo.arg(&folder))?;
    Ok(Command::new(folder.join("release/cargo-bitstomp")))
}

/// Where `needle` starts. It must occur exactly once.
pub(crate) fn find_once(text: &str, needle: &str) -> Result<usize> {
    let starts: Vec<_> = text.match_indices(needle).collect();
    ensure!(starts.len() == 1, "expected once, found {} times: {needle:?}", starts.len());
    Ok(starts[0].0)
}

/// In name order.
pub(crate) fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name();
    let entries = entries.into_iter().collect::<Result<Vec<_>, _>>()?;
    Ok(entries.into_iter().filter(|e| e.file_type().is_file()).map(|e| e.into_path()).collect())
}

fn table<'a>(parent: &'a mut Table, key: &str) -> Result<&'a mut Table> {
    let table = parent.get_mut(key).and_then(Value::as_table_mut);
    table.with_context(|| format!("the root manifest has no table `{key}`"))
}

/// Returns whether the file changed.
fn update(path: &Path, bytes: &[u8]) -> Result<bool> {
    if fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(false);
    }
    fs::create_dir_all(path.parent().context("a file has a folder")?)?;
    fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))?;
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_anchor_must_occur_exactly_once() {
        assert_eq!(find_once("a b a", "b").unwrap(), 2);
        assert!(find_once("a b a", "a").unwrap_err().to_string().contains("found 2 times"));
        assert!(find_once("a b a", "c").unwrap_err().to_string().contains("found 0 times"));
    }
}
