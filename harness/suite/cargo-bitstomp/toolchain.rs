//! The compiler, and what it will take.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

pub(crate) const COVERAGE_FLAGS: [&str; 8] = [
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=3",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-trace-compares",
    // Conditions that are folded into one branch would be one edge.
    "-Cllvm-args=-simplifycfg-branch-fold-threshold=0",
    // A comparison of slices stays a call, which the harness sees.
    "-Cllvm-args=-max-loads-per-memcmp=0",
    // A vectorized loop compares addresses, which differ from run to run.
    "-Cno-vectorize-loops",
];
pub(crate) const SANITIZER_FLAG: &str = "-Zsanitizer=address";

const STUBS: &str = include_str!("stubs.rs");

pub(crate) struct Toolchain {
    pub cargo: OsString,
    pub rustc: PathBuf,
    /// Given to rustup, if it is not the user's usual one.
    pub name: Option<&'static str>,
}

impl Toolchain {
    /// The user's own, if that has sanitizers, and else rustup's `nightly`.
    pub(crate) fn with_sanitizer(self, target: &str) -> Result<Self> {
        let Err(refusal) = self.try_flags(&[SANITIZER_FLAG], target) else { return Ok(self) };
        let find = |program: &str| {
            let mut rustup = Command::new("rustup");
            rustup
                .args(["which", "--toolchain", "nightly", program])
                .env("RUSTUP_AUTO_INSTALL", "0");
            let output = rustup.output().ok().filter(|output| output.status.success())?;
            Some(String::from_utf8(output.stdout).ok()?.trim_end().to_owned())
        };
        let Some((cargo, rustc)) = find("cargo").zip(find("rustc")) else {
            bail!(
                "--sanitizer address needs nightly Rust; run `rustup toolchain install nightly`. This compiler says: {refusal}"
            );
        };
        let nightly = Self { cargo: cargo.into(), rustc: rustc.into(), name: Some("nightly") };
        nightly
            .try_flags(&[SANITIZER_FLAG], target)
            .context("nightly Rust refuses --sanitizer address")?;
        Ok(nightly)
    }

    /// The error is the compiler's first line.
    pub(crate) fn try_flags(&self, flags: &[&str], target: &str) -> Result<()> {
        self.compile("pub fn probe(a: u8) -> bool { a > 1 }", flags, target).map(drop)
    }

    /// Makes a library with a callback of each name that does nothing, for the programs that link
    /// covered code but not the harness.
    pub(crate) fn build_stubs(&self, folder: &Path, target: &str) -> Result<PathBuf> {
        let path = folder.join(format!(
            "stubs-{}-{}.a",
            env!("CARGO_PKG_VERSION"),
            target.replace('/', "-")
        ));
        if !path.exists() {
            let library = self.compile(STUBS, &["-Copt-level=1", "-Cembed-bitcode=no"], target)?;
            // Another run may be linking it.
            let write = || {
                let file = tempfile::NamedTempFile::new_in(folder)?;
                fs::write(&file, library)?;
                anyhow::Ok(file.persist(&path)?)
            };
            write().with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(path)
    }

    fn compile(&self, source: &str, flags: &[&str], target: &str) -> Result<Vec<u8>> {
        let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
        let (input, library) =
            (scratch.path().join("stubs.rs"), scratch.path().join("libstubs.rlib"));
        fs::write(&input, source).context("cannot write a temporary file")?;
        let mut rustc = Command::new(&self.rustc);
        rustc.args(["--edition=2024", "--crate-type=rlib", "--target", target]).args(flags);
        let output = rustc.arg(input).arg("-o").arg(&library).output();
        let output = output.with_context(|| format!("cannot run {}", self.rustc.display()))?;
        let message = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            "{}",
            message.lines().next().unwrap_or("it failed in silence")
        );
        fs::read(library).context("the compiler wrote nothing")
    }
}
