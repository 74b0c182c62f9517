//! The program that `main!` was expanded in, and how its user starts it.

use std::env;
use std::path::{Path, PathBuf};

use crate::base::error::Result;
use crate::call::has_coverage;
use crate::model::target;
use crate::model::target::Target;

/// Set by `cargo bitstomp`: the words that start this program again, or for `cargo bitstomp test`,
/// those that take the place of `cargo`.
const LAUNCHER_VARIABLE: &str = "BITSTOMP_LAUNCHER";

/// What `main!` learns at compile time.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Program {
    pub make_targets: fn() -> Vec<Target>,
    pub package: Option<&'static str>,
    pub crate_name: Option<&'static str>,
    /// Set for a binary or an example.
    pub bin_name: Option<&'static str>,
    pub source_file: &'static str,
    pub has_debug_assertions: bool,
}

impl Program {
    pub(super) fn targets(&self) -> Result<Vec<Target>> {
        let targets = (self.make_targets)();
        target::validate(&targets).map(|()| targets)
    }

    pub(super) fn is_test(&self) -> bool {
        self.bin_name.is_none() && self.package.is_some()
    }

    /// Whether to say what `cargo bitstomp` would add.
    pub(super) fn could_have_coverage(&self) -> bool {
        self.is_test()
            && self.package_under_cargo().is_some()
            && !has_coverage()
            && launcher().is_none()
    }

    fn package_under_cargo(&self) -> Option<&'static str> {
        let running = env::var_os("CARGO").and(env::var_os("CARGO_PKG_NAME"))?;
        self.package.filter(|package| running == *package)
    }

    /// Where Cargo runs this test, if that is not where its user stands.
    pub(super) fn folder_chosen_by_cargo(&self) -> Option<PathBuf> {
        self.package_under_cargo().filter(|_| self.is_test()).and_then(|_| distant_package_folder())
    }

    /// The words that start this program again from where it was started, up to its own arguments.
    pub(super) fn command_words(&self) -> Vec<String> {
        let own_name = env::args_os()
            .next()
            .map_or("bitstomp".into(), |name| name.to_string_lossy().into_owned());
        let Some(package) = self.package_under_cargo() else {
            return launcher().unwrap_or(vec![own_name]);
        };
        let is_example =
            Path::new(&own_name).parent().is_some_and(|folder| folder.ends_with("examples"));
        let (verb, kind, name) = match self.bin_name {
            Some(name) => ("run", if is_example { "--example" } else { "--bin" }, name.to_owned()),
            None => ("test", "--test", self.test_name()),
        };
        let mut words = vec![verb];
        words.extend((!self.has_debug_assertions).then_some("--release"));
        words.extend(["-p", package].into_iter().filter(|_| distant_package_folder().is_some()));
        let cargo = launcher().filter(|_| self.is_test()).unwrap_or(vec!["cargo".into()]);
        cargo
            .into_iter()
            .chain(words.into_iter().chain([kind, &name, "--"]).map(str::to_owned))
            .collect()
    }

    /// A crate's name has `_` for each `-` in its test's name, which the file still shows.
    fn test_name(&self) -> String {
        let crate_name = self.crate_name.unwrap_or_default();
        let mut parts = self.source_file.trim_end_matches(".rs").rsplit('/');
        parts.find(|part| part.replace('-', "_") == crate_name).unwrap_or(crate_name).to_owned()
    }
}

/// The package's folder, unless the shell is in it. Cargo changes folder for a test, but leaves the
/// shell's `PWD` as it was.
fn distant_package_folder() -> Option<PathBuf> {
    let folder_of = |variable| PathBuf::from(env::var_os(variable)?).canonicalize().ok();
    folder_of("CARGO_MANIFEST_DIR").filter(|folder| Some(folder) != folder_of("PWD").as_ref())
}

pub(super) fn launcher() -> Option<Vec<String>> {
    shell_words::split(&env::var(LAUNCHER_VARIABLE).ok()?).ok().filter(|words| !words.is_empty())
}
