//! Building the mutator, which AFL++ takes only as a shared library.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::base::error::{Result, file_error, usage};
use crate::base::files;

/// Tells the library which program to ask.
pub(super) const PROGRAM_VARIABLE: &str = "BITSTOMP_AFL_PROGRAM";

const SOURCES: [(&str, &str); 2] = [
    ("mutator.rs", include_str!("../../../afl/mutator.rs")),
    ("client.rs", include_str!("../fuzzer/client.rs")),
];

/// Returns the library's absolute path, in `folder`.
pub(super) fn build(folder: &Path) -> Result<PathBuf> {
    let scratch = tempfile::tempdir().map_err(file_error("write in", &env::temp_dir()))?;
    for (name, text) in SOURCES {
        files::write(&scratch.path().join(name), text.as_bytes())?;
    }
    let (rustc, built) =
        (env::var_os("RUSTC").unwrap_or("rustc".into()), scratch.path().join("library"));
    let mut command = Command::new(&rustc);
    command.args(["--edition=2024", "--crate-type=cdylib", "-Cstrip=debuginfo", "-o"]).arg(&built);
    let output = command
        .arg(scratch.path().join(SOURCES[0].0))
        .output()
        .map_err(file_error("run", rustc.as_ref()))?;
    if !output.status.success() {
        let message = String::from_utf8_lossy(&output.stderr);
        return Err(usage!(
            "cannot compile the mutator; BITSTOMP_MUTATOR=off does without it: {message}"
        ));
    }
    let path = folder.join("bitstomp-mutator.so");
    let is_ours = |old: &[u8]| memchr::memmem::find(old, PROGRAM_VARIABLE.as_bytes()).is_some();
    files::check_replaceable(&path, is_ours)?;
    files::write(&path, &files::read_whole(&built)?)?;
    std::path::absolute(&path).map_err(file_error("find", &path))
}
