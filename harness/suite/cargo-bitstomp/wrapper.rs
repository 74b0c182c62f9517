//! Standing between Cargo and the compiler, to give some crates more flags than others.

use std::collections::BTreeSet;
use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::toolchain::{COVERAGE_FLAGS, SANITIZER_FLAG};

/// Holds the plan, as JSON.
pub(crate) const PLAN_VARIABLE: &str = "BITSTOMP_BUILD_PLAN";
pub(crate) const ENGINE: &str = "bitstomp";
const CALLBACKS_FLAG: &str = "--cfg=bitstomp_coverage";

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// The manifests of the packages that get coverage.
    pub covered: BTreeSet<PathBuf>,
    /// For every program, if any package gets coverage.
    pub link_flags: Vec<String>,
    pub is_sanitized: bool,
    /// Cargo names the target to the compiler, except for build scripts and macros.
    pub is_target_named: bool,
    /// The user's own, such as sccache.
    pub wrapper: Option<PathBuf>,
}

impl Plan {
    /// Gives nothing unless Cargo calls this program as the compiler's wrapper. A test that runs
    /// `cargo bitstomp` inherits the variable, but does not start its arguments with a compiler.
    pub(crate) fn of_call(args: &[OsString]) -> Option<Result<Self>> {
        let is_own = env::var_os("RUSTC_WRAPPER").map(PathBuf::from) == env::current_exe().ok();
        let text = env::var(PLAN_VARIABLE)
            .ok()
            .filter(|_| is_own && args.first().is_some_and(|first| first != ENGINE))?;
        Some(serde_json::from_str(&text).with_context(|| format!("cannot read {PLAN_VARIABLE}")))
    }

    /// `args` start with the compiler.
    pub(crate) fn command(&self, args: &[OsString]) -> Command {
        let mut words = self
            .wrapper
            .iter()
            .map(|path| path.as_os_str())
            .chain(args.iter().map(OsString::as_os_str));
        let mut command = Command::new(words.next().unwrap_or_default());
        let package = env::var("CARGO_PKG_NAME").unwrap_or_default();
        let manifest = env::var_os("CARGO_MANIFEST_PATH").map(PathBuf::from).unwrap_or_default();
        let texts: Vec<&str> = args.iter().filter_map(|arg| arg.to_str()).collect();
        command.args(words).args(self.flags(&package, self.covered.contains(&manifest), &texts));
        command
    }

    fn flags(&self, package: &str, is_covered: bool, args: &[&str]) -> Vec<&str> {
        let values = |name: &'static str| {
            args.windows(2).filter(move |pair| pair[0] == name).map(|pair| pair[1])
        };
        // Cargo also calls the compiler to ask it things, and so do build scripts.
        if args.contains(&"--print=cfg") && !self.link_flags.is_empty() {
            // From this answer it chooses the engine's dependencies.
            return vec![CALLBACKS_FLAG];
        }
        let is_build = args.iter().any(|arg| arg.starts_with("--emit=dep-info"));
        if !is_build || (self.is_target_named && values("--target").next().is_none()) {
            return Vec::new();
        }
        let runs_in_build = values("--crate-name").any(|name| name.starts_with("build_script_"))
            || values("--crate-type").any(|kind| kind == "proc-macro");
        // A test has no crate type.
        let links = values("--crate-type").next().is_none()
            || values("--crate-type").any(|kind| !["lib", "rlib"].contains(&kind));
        let has_debug_info = args.iter().any(|arg| ["debuginfo=2", "debuginfo=full"].contains(arg));
        let mut flags = Vec::new();
        if is_covered && !runs_in_build {
            flags.extend(COVERAGE_FLAGS);
            // Otherwise functions get their callbacks before they are inlined, which is far slower.
            let is_optimized =
                args.iter().any(|arg| arg.starts_with("opt-level=") && *arg != "opt-level=0");
            flags.extend(is_optimized.then_some("-Ccodegen-units=1"));
            // For the lines and the names of functions in the report.
            flags.extend((!has_debug_info).then_some("-Cdebuginfo=1"));
        }
        if links && !self.link_flags.is_empty() {
            flags.extend(self.link_flags.iter().map(String::as_str));
            flags.extend((!runs_in_build).then_some("-Cstrip=none"));
        }
        flags.extend((package == ENGINE && !self.link_flags.is_empty()).then_some(CALLBACKS_FLAG));
        flags.extend((self.is_sanitized && (package != ENGINE || links)).then_some(SANITIZER_FLAG));
        flags
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flags(plan: &Plan, package: &str, is_covered: bool, line: &str) -> String {
        let line = format!("rustc --emit=dep-info,link {line}");
        plan.flags(package, is_covered, &Vec::from_iter(line.split(' '))).join(" ")
    }

    #[test]
    fn only_the_code_under_test_is_covered_and_every_program_gets_the_stubs() {
        let plan = Plan { link_flags: vec!["STUBS".into()], ..Plan::default() };
        assert_eq!(
            flags(&plan, "own", true, "--crate-type lib"),
            COVERAGE_FLAGS.join(" ") + " -Cdebuginfo=1"
        );
        assert!(
            flags(&plan, "own", true, "--cfg test -C debuginfo=2")
                .ends_with("loops STUBS -Cstrip=none")
        );
        assert_eq!(
            flags(&plan, "own", true, "--crate-name build_script_build --crate-type bin"),
            "STUBS"
        );
        assert_eq!(flags(&plan, "own", true, "--crate-type proc-macro"), "STUBS");
        assert_eq!(flags(&plan, "other", false, "--crate-type lib"), "");
        assert_eq!(flags(&plan, ENGINE, false, "--crate-type lib"), "--cfg=bitstomp_coverage");
        assert_eq!(plan.flags("own", true, &["rustc", "--print=cfg"]), [CALLBACKS_FLAG]);
        assert!(plan.flags("own", true, &["rustc", "-vV"]).is_empty());
    }

    #[test]
    fn the_sanitizer_spares_the_engine_and_what_runs_in_the_build() {
        let plan = Plan { is_sanitized: true, is_target_named: true, ..Plan::default() };
        assert_eq!(flags(&plan, "other", false, "--crate-type lib --target t"), SANITIZER_FLAG);
        assert_eq!(flags(&plan, "other", false, "--crate-type lib"), "");
        assert_eq!(flags(&plan, ENGINE, false, "--crate-type lib --target t"), "");
    }
}
