//! `init`: sets up the crate around the current folder.

mod manifest;
mod provenance;

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::args::InitArgs;
use crate::base::error::{Result, file_error, usage};
use crate::base::files;
use crate::base::files::{Staged, behind_links};
use crate::base::status::Status;
use crate::base::text::printable;
use crate::report::say;
use manifest::{Manifest, Section};
use provenance::{Library, Provenance};

const TEST_FILE: &str = "tests/stomp.rs";
const FUZZ_MANIFEST: &str = "fuzz/Cargo.toml";
/// Of the test, and of the fuzz target.
const NAME: &str = "stomp";

/// Every change is worked out before any is made, so a refusal leaves the crate as it was.
struct Changes {
    root: PathBuf,
    files: Vec<(&'static str, String)>,
}

pub(super) fn init(args: &InitArgs) -> Result<Status> {
    let mut manifest = Manifest::read(&nearest_manifest()?)?;
    let (package, library) = manifest.package_and_library()?;
    let provenance = Provenance::choose(args)?;
    let mut changes = Changes { root: manifest.folder().to_owned(), files: Vec::new() };
    let fill = |template: &str| template.replace("PACKAGE", &package).replace("LIBRARY", &library);
    let test = changes.existing(TEST_FILE)?;
    if test.as_ref().is_some_and(|test| !test.contains("bitstomp")) {
        return Err(usage!(
            "{TEST_FILE} is another test; rename it, then run `bitstomp init` again"
        ));
    }

    manifest.add_dependency(Section::Normal, "bitstomp-points", provenance.of(Library::Points))?;
    manifest.add_dependency(Section::Dev, "bitstomp", provenance.of(Library::Engine))?;
    manifest.add_test_without_harness(NAME)?;
    changes.files.extend(manifest.changed_text().map(|text| ("Cargo.toml", text)));
    changes.create(TEST_FILE, fill(include_str!("templates/test.txt")));
    let is_shareable = test.as_ref().is_none_or(|test| test.contains("pub fn target()"));
    if is_shareable {
        changes.add_fuzz_target(
            &package,
            &provenance,
            fill(include_str!("templates/fuzz-manifest.txt")),
        )?;
    }
    changes.make()?;
    if !is_shareable {
        say!("added no fuzz target: it needs a `pub fn target()` in {TEST_FILE}");
    }
    say!("\n{}", include_str!("templates/next-steps.txt").trim_end());
    Ok(Status::Clean)
}

fn nearest_manifest() -> Result<PathBuf> {
    let current = env::current_dir().map_err(file_error("read", ".".as_ref()))?;
    let mut manifests = current.ancestors().map(|folder| folder.join("Cargo.toml"));
    manifests.find(|path| path.is_file()).ok_or_else(|| {
        usage!(
            "there is no Cargo.toml in {} or above; run this in your decoder's crate, or start one with `cargo new --lib NAME`",
            current.display()
        )
    })
}

impl Changes {
    fn is_taken(&self, name: &str) -> bool {
        self.root.join(name).symlink_metadata().is_ok()
    }

    fn existing(&self, name: &str) -> Result<Option<String>> {
        self.is_taken(name).then(|| files::read_text(&self.root.join(name))).transpose()
    }

    fn create(&mut self, name: &'static str, text: String) {
        if !self.is_taken(name) {
            self.files.push((name, text));
        }
    }

    /// Joins the cargo-fuzz package if there is one.
    fn add_fuzz_target(
        &mut self,
        package: &str,
        provenance: &Provenance,
        new_manifest: String,
    ) -> Result<()> {
        let path = self.root.join(FUZZ_MANIFEST);
        let mut manifest = if self.is_taken(FUZZ_MANIFEST) {
            Manifest::read(&path)?
        } else {
            self.create("fuzz/.gitignore", "target\ncorpus\nartifacts\ncoverage\n".into());
            Manifest::parse(&path, new_manifest)?
        };
        let mut engine = provenance.of(Library::Engine);
        engine.insert("features", toml_edit::Array::from_iter(["libfuzzer"]).into());
        manifest.add_dependency(Section::Normal, "bitstomp", engine)?;
        manifest.add_dependency(
            Section::Normal,
            "libfuzzer-sys",
            [("version", "0.4.10")].into_iter().collect(),
        )?;
        manifest.add_dependency(
            Section::Normal,
            package,
            [("path", "..")].into_iter().collect(),
        )?;
        manifest.add_binary(NAME, "fuzz_targets/stomp.rs")?;
        self.files.extend(manifest.changed_text().map(|text| (FUZZ_MANIFEST, text)));
        self.create("fuzz/fuzz_targets/stomp.rs", include_str!("templates/fuzz-target.txt").into());
        Ok(())
    }

    fn make(self) -> Result<()> {
        let stage = |(name, text): &(&str, String)| {
            let path = self.root.join(name);
            let folder = path.parent().unwrap_or(Path::new("."));
            fs::create_dir_all(folder).map_err(file_error("create", folder))?;
            // A link is written through, not replaced.
            Staged::new(&behind_links(&path)?, text.as_bytes())
        };
        let staged = self.files.iter().map(stage).collect::<Result<Vec<_>>>()?;
        for ((name, _), file) in self.files.iter().zip(staged) {
            let verb = if self.is_taken(name) { "updated" } else { "created" };
            file.commit()?;
            say!("{verb} {name}");
        }
        if self.files.is_empty() {
            say!(
                "{} is set up already; nothing was changed",
                printable(&self.root.to_string_lossy())
            );
        }
        Ok(())
    }
}
