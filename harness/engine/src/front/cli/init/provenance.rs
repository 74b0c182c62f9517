//! Where a user's crate gets the libraries: by default, where this program came from.

use std::path::{Path, PathBuf};
use std::{env, fs};

use toml_edit::{DocumentMut, InlineTable};

use crate::base::error::{Result, usage};
use crate::front::cli::args::InitArgs;

#[derive(Clone, Copy)]
pub(super) enum Library {
    Points,
    Engine,
}

impl Library {
    fn folder_in(self, checkout: &Path) -> PathBuf {
        checkout.join(match self {
            Self::Points => "harness/points",
            Self::Engine => "harness/engine",
        })
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Provenance {
    Checkout(PathBuf),
    Git { url: String, revision: Option<String> },
    Registry,
}

impl Provenance {
    pub(super) fn choose(args: &InitArgs) -> Result<Self> {
        Ok(match (&args.git, &args.path) {
            (Some(url), _) => Self::Git { url: url.clone(), revision: None },
            (None, Some(path)) => Self::checkout(path).ok_or_else(|| {
                usage!("{} is no checkout of bitstomp: it has no harness/points", path.display())
            })?,
            (None, None) => Self::of_install()
                .or_else(|| Self::checkout(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")))
                .unwrap_or(Self::Registry),
        })
    }

    fn checkout(path: &Path) -> Option<Self> {
        let path = path.canonicalize().ok()?;
        Library::Points
            .folder_in(&path)
            .join("Cargo.toml")
            .is_file()
            .then_some(Self::Checkout(path))
    }

    /// `cargo install` lists each package with its source, in the folder above its programs.
    fn of_install() -> Option<Self> {
        let list = env::current_exe().ok()?.parent()?.with_file_name(".crates.toml");
        let list: DocumentMut = fs::read_to_string(list).ok()?.parse().ok()?;
        list.get("v1")?.as_table()?.iter().find_map(|(package, _)| Self::of_git_package(package))
    }

    fn of_git_package(package: &str) -> Option<Self> {
        let (_, source) = package.strip_prefix("bitstomp-suite ")?.split_once("(git+")?;
        let (address, revision) = source.strip_suffix(')')?.rsplit_once('#')?;
        let url = address.split_once('?').map_or(address, |(url, _)| url);
        Some(Self::Git { url: url.into(), revision: Some(revision.into()) })
    }

    /// The dependency's entry in a manifest.
    pub(super) fn of(&self, library: Library) -> InlineTable {
        match self {
            Self::Checkout(path) => {
                InlineTable::from_iter([("path", &*library.folder_in(path).to_string_lossy())])
            }
            Self::Git { url, revision } => [("git", url)]
                .into_iter()
                .chain(revision.iter().map(|hash| ("rev", hash)))
                .collect(),
            Self::Registry => InlineTable::from_iter([("version", env!("CARGO_PKG_VERSION"))]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_install_from_git_gives_its_url_and_commit() {
        let provenance =
            Provenance::of_git_package("bitstomp-suite 0.1.0 (git+file:///src/b?branch=main#0a1b)");
        assert_eq!(
            provenance,
            Some(Provenance::Git { url: "file:///src/b".into(), revision: Some("0a1b".into()) })
        );
        assert_eq!(Provenance::of_git_package("bitstomp-suite 0.1.0 (path+file:///src/b)"), None);
        assert_eq!(Provenance::of_git_package("other 0.1.0 (git+file:///src/b#0a1b)"), None);
    }
}
