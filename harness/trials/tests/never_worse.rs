//! The oracle that one encoder is never worse than another.

use std::process::{Command, Output};

use serde_json::Value;

fn faulty(args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_faulty")).args(args).output().unwrap()
}

fn findings(target: &str) -> Vec<Value> {
    let out = tempfile::tempdir().unwrap();
    let path = out.path().to_str().unwrap();
    faulty(&["run", target, "--only", "roundtrip", "--cases", "300", "--out", path]);
    let report = std::fs::read(out.path().join("report.json")).unwrap();
    let report: Value = serde_json::from_slice(&report).unwrap();
    report["targets"][0]["findings"].as_array().unwrap().clone()
}

#[test]
fn lost_compression_is_found_with_no_snapshot_and_replays() {
    let [finding] = &findings("worse-best")[..] else { panic!("not one finding") };
    assert_eq!(finding["signature"], "worse:best:than-default");
    // The second is a stored line, which every release must replay.
    for case in [finding["case"].as_str().unwrap(), "bs1.worse-best.eJxj4MiBAiaWpNTiEgYALUYFHQ"] {
        let replay = faulty(&["replay", case]);
        assert_eq!(replay.status.code(), Some(1));
        let text = String::from_utf8(replay.stdout).unwrap();
        assert!(text.contains("`best` encodes 8 bytes to 16, and `default` to 9"), "{text}");
    }
}

#[test]
fn the_tolerance_is_exact() {
    assert_eq!(findings("past-tolerance")[0]["kind"], "worse");
    assert!(findings("sound-at-tolerance").is_empty());
}

#[test]
fn an_input_that_the_rival_refuses_is_passed_over() {
    assert!(findings("sound-encoders").is_empty());
}
