//! A base reaches every shape of decoder, and a finding made with one replays or says what it lacks.

use std::fs;
use std::path::Path;
use std::process::Command;

const OTHER_BASE: &[u8] = b"the second edition, revised and much enlarged";
/// Of `sound-base` with its own base, as first written.
const GOLDEN_LINE: &str = include_str!("../../../corpus/lines/with-base.case");

/// The exit status, and all that was printed.
fn faulty(folder: &Path, words: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_faulty"));
    let output = command.args(words.split_whitespace()).current_dir(folder).output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    (output.status.code().unwrap(), text)
}

#[track_caller]
fn expect(folder: &Path, words: &str, status: i32, text: &str) {
    let (got, printed) = faulty(folder, words);
    assert!(got == status && printed.contains(text), "`{words}` gave {got}:\n{printed}");
}

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old"), OTHER_BASE).unwrap();
    folder
}

#[test]
fn every_shape_gets_the_base() {
    let folder = folder();
    fs::write(folder.path().join("none"), b"").unwrap();
    for option in ["", "--base old", "--base none"] {
        expect(folder.path(), &format!("run sound-base --cases 30 {option}"), 0, "clean");
    }
    expect(folder.path(), "conform sound-base --count 5 --base old", 0, "");
}

#[test]
fn a_read_past_the_base_faults() {
    expect(folder().path(), "run base-overread --cases 2 --fail-fast", 1, "SIGSEGV");
}

#[test]
fn the_filters_take_a_base_and_never_overwrite_it() {
    let folder = folder();
    let (path, read) = (folder.path(), |name| fs::read(folder.path().join(name)).unwrap());
    expect(path, "encode sound-base --base old old delta", 0, "");
    assert_eq!(read("delta"), [0; OTHER_BASE.len()]);
    expect(path, "decode sound-base --base old delta new", 0, "");
    assert_eq!(read("new"), OTHER_BASE);
    expect(path, "explain sound-base delta --base old", 0, "accepted");
    expect(path, "decode sound-base --base old delta old", 2, "both the base and the output");
    expect(path, "decode sound-base --base absent delta", 2, "absent");
    expect(path, "encode ratio --base old delta", 2, "unlike ratio");
    expect(path, "run ratio --base old", 2, "unlike ratio");
}

#[test]
fn a_finding_replays_with_its_base_or_says_that_it_is_missing() {
    let folder = folder();
    let path = folder.path();
    expect(path, "run short-base --cases 30", 0, "clean");
    expect(path, "run short-base --cases 30 --base old --out found", 1, "wrong-bytes");
    let report = fs::read(path.join("found/report.json")).unwrap();
    let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
    let field = |name: &str| report["targets"][0]["findings"][0][name].as_str().unwrap();
    assert_eq!(fs::read(path.join("found").join(field("shared_base"))).unwrap(), OTHER_BASE);

    let line = field("case");
    expect(
        path,
        &field("replay")[field("replay").find(" replay ").unwrap()..],
        1,
        "1 of 1 case failed",
    );
    expect(path, &format!("replay {line} --base old"), 1, "--base old");
    expect(path, &format!("replay {line} --base old --in-process"), 1, "1 of 1 case failed");
    expect(path, &format!("replay found/{}", field("input")), 1, "1 of 1 case failed");
    expect(path, &format!("replay {line}"), 2, "its base is missing");
    expect(path, &format!("replay {line} --base found/report.json"), 2, "report.json is not");
    expect(path, &format!("minimize {line} --search found --out small"), 1, "minimized");
    expect(path, "replay small", 1, "1 of 1 case failed");
}

#[test]
fn a_stored_line_with_a_base_still_replays() {
    expect(folder().path(), &format!("replay {GOLDEN_LINE} --base old"), 2, "its base is missing");
    expect(folder().path(), &format!("replay {GOLDEN_LINE}"), 0, "clean: replayed 1 case");
}
