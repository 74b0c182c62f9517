//! What the built-in targets offer to other tools: fuzzers' entry points, and generated vectors.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use sha2::{Digest, Sha256};

fn bitstomp(args: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_bitstomp")).args(args).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn target_names() -> BTreeSet<String> {
    let table = bitstomp(&["list"]);
    let rows = table.lines().skip(1).filter_map(|row| row.split_whitespace().next());
    let names: BTreeSet<String> = rows.map(str::to_owned).collect();
    assert_eq!(names.len(), bitstomp_suite::targets().len());
    names
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension() != Some("sha256".as_ref()))
}

#[test]
fn every_target_has_an_entry_point_for_each_fuzzer() {
    const ADVICE: &str = "run scripts/add-fuzz-target.sh NAME";
    let (names, fuzz) = (target_names(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fuzz"));
    for folder in ["fuzz_targets", "afl/src/bin"] {
        let stems = files_in(&fuzz.join(folder))
            .map(|path| path.file_stem().unwrap().to_string_lossy().into_owned());
        assert_eq!(BTreeSet::from_iter(stems), names, "in fuzz/{folder}; {ADVICE}");
    }
    let manifest = fs::read_to_string(fuzz.join("Cargo.toml")).unwrap();
    for name in &names {
        let entry = format!("[[bin]]\nname = \"{name}\"\npath = \"fuzz_targets/{name}.rs\"\n");
        assert!(manifest.contains(&entry), "fuzz/Cargo.toml lacks {name}; {ADVICE}");
    }
    assert_eq!(manifest.matches("[[bin]]").count(), names.len());
}

fn generated(target: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    bitstomp(&["generate", target, "--out", folder.path().to_str().unwrap()]);
    folder
}

/// The program of the target's name gives each vector the verdict of its folder.
fn assert_confirmed_by_program(target: &str) {
    if Command::new(target).arg("--version").output().is_err() {
        assert!(std::env::var_os("BITSTOMP_SKIP_NOTHING").is_none(), "{target} is missing");
        return eprintln!("skipped: the {target} program is missing");
    }
    let digest_of_output = |path: &Path| {
        let run =
            Command::new(target).arg("-dc").stdin(File::open(path).unwrap()).output().unwrap();
        run.status.success().then(|| hex::encode(Sha256::digest(run.stdout)) + "\n")
    };
    let out = generated(target);
    for (folder, least_count) in [("accept", 50), ("reject", 20), ("disputed", 5)] {
        let count = files_in(&out.path().join(folder)).count();
        assert!(count >= least_count, "{count} in {folder}/");
    }
    for path in files_in(&out.path().join("accept")) {
        let expected = fs::read_to_string(path.with_added_extension("sha256")).unwrap();
        assert_eq!(digest_of_output(&path), Some(expected), "{}", path.display());
    }
    for path in files_in(&out.path().join("reject")) {
        assert_eq!(digest_of_output(&path), None, "{}", path.display());
    }
}

#[test]
fn gzip_confirms_every_verdict() {
    assert_confirmed_by_program("gzip");
}

#[test]
fn lz4_confirms_every_verdict() {
    assert_confirmed_by_program("lz4");
}

#[test]
fn every_target_generates_fifty_valid_streams() {
    for name in target_names() {
        let count = files_in(&generated(&name).path().join("accept")).count();
        assert!(count >= 50, "{name} gives {count}");
    }
}
