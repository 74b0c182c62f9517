//! `--shard` and `merge`.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::{REPORTS, Sandbox, assert_has, findings, items};

/// A part of a run may be clean, have findings, or be empty.
#[track_caller]
fn run_part(sandbox: &Sandbox, arguments: &str) {
    let output = sandbox.shell(&format!("faulty run {arguments}")).output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 1 | 3)), "{output:?}");
}

fn run_shards(sandbox: &Sandbox, run: &str, count: u32) {
    for index in 1..=count {
        run_part(sandbox, &format!("{run} --shard {index}/{count} --out {count}-{index}"));
    }
}

/// Drops what differs from one run to the next.
fn timeless(mut value: Value) -> Value {
    match &mut value {
        Value::Object(fields) => {
            fields.retain(|key, _| !["seconds", "replay", "merged_shards"].contains(&key.as_str()));
            fields.values_mut().for_each(|field| *field = timeless(field.take()));
        }
        Value::Array(items) => items.iter_mut().for_each(|item| *item = timeless(item.take())),
        _ => {}
    }
    value
}

#[test]
fn merged_shards_equal_the_whole_run() {
    let run = "sound two-panics wrong-byte sound-lenient identity neighbours --cases 1500 --seed 7";
    let sandbox = Sandbox::new();
    sandbox.expect(1, &format!("faulty run {run} --out whole"));
    let whole = timeless(sandbox.report_in("whole"));
    assert!(findings(&whole).len() >= 3);
    for (count, jobs) in [(2, 3), (5, 1)] {
        run_shards(&sandbox, &format!("{run} --jobs {jobs}"), count);
        sandbox.expect(1, &format!("faulty merge $(ls -dr {count}-*) --out merged"));
        let merged = timeless(sandbox.report_in("merged"));
        for (merged, whole) in items(&merged["targets"]).zip(items(&whole["targets"])) {
            for (key, value) in whole.as_object().unwrap() {
                assert_eq!(merged[key], *value, "{key} of {} in {count} shards", whole["name"]);
            }
        }
        assert_eq!(merged, whole);
    }
    sandbox.expect(0, "rm -r whole 2-* 5-*");
    for finding in findings(&sandbox.report_in("merged")) {
        let log = sandbox.expect(1, finding["replay"].as_str().unwrap());
        assert_has(&log, finding["signature"].as_str().unwrap());
    }
}

/// Seen from outside: the streams that a program is given.
#[test]
fn shards_leave_no_gap_and_do_not_overlap() {
    let sandbox = Sandbox::new();
    sandbox.write("note.sh", "cksum <$1 >>seen; exec faulty decode sound $1");
    let run = "sound --only roundtrip,generate --cases 90 --decoder 'sh note.sh {in}'";
    let take_counts = || {
        let mut counts = BTreeMap::new();
        sandbox
            .text("seen")
            .lines()
            .for_each(|sum| *counts.entry(sum.to_owned()).or_insert(0) += 1);
        sandbox.write("seen", "");
        counts
    };
    sandbox.expect(0, &format!("faulty run {run}"));
    let whole = take_counts();
    assert!(whole.len() > 100);
    run_shards(&sandbox, run, 3);
    assert_eq!(take_counts(), whole);
    for folder in ["3-1", "3-2", "3-3"] {
        assert_ne!(sandbox.report_in(folder)["targets"][0]["cases"], 0);
    }
}

#[test]
fn merge_refuses_anything_but_each_shard_once() {
    let sandbox = Sandbox::new();
    run_shards(&sandbox, "sound --cases 20", 3);
    let refuses = |folders: &str, cause| {
        sandbox.expect_refusal(&format!("faulty merge {folders} --out merged"), cause);
        assert!(!sandbox.path("merged").exists());
    };
    refuses("3-1 3-3", "shard 2/3 is missing");
    refuses("3-2", "2 shards are missing: 1/3, 3/3");
    refuses("3-1 3-2 3-2", "a shard is repeated");
    refuses("3-1 3-2 lost", "cannot read lost/report.json");
    for (other, cause) in [
        ("sound --cases 20 --shard 3/4", "different numbers of shards"),
        ("sound --cases 20", "different numbers of shards"),
        ("sound --cases 20 --shard 3/3 --seed 1", "different seeds"),
        ("sound-slack --cases 20 --shard 3/3", "different targets"),
        ("sound --cases 20 --shard 3/3 --timeout 9s", "different options"),
        ("sound --cases 21 --shard 3/3", "fingerprints"),
        ("sound --cases 20 --shard 3/3 --only stomp", "fingerprints"),
        ("sound --cases 20 --shard 3/3 --input 3-1/junit.xml", "fingerprints"),
    ] {
        run_part(&sandbox, &format!("{other} --out odd"));
        refuses("3-1 3-2 odd", cause);
    }
    sandbox
        .expect_refusal("faulty merge 3-1 3-2 3-3 --out 3-2", "both --out and a folder to merge");
    sandbox.expect(0, "faulty merge 3-1 3-2/report.json 3-3 --out merged");
}

#[test]
fn merge_refuses_shards_with_different_bases() {
    let sandbox = Sandbox::new();
    for index in 1..=2 {
        sandbox.write("base", format!("base {index}"));
        run_part(
            &sandbox,
            &format!("sound-base --base base --cases 5 --shard {index}/2 --out {index}"),
        );
    }
    sandbox.expect_refusal("faulty merge 1 2 --out merged", "fingerprints");
}

#[test]
fn merge_refuses_a_damaged_report() {
    let sandbox = Sandbox::new();
    sandbox.expect(1, "faulty run panic --cases 500 --out run");
    let (sound, text) = (sandbox.report_in("run"), sandbox.text("run/report.json"));
    let with = |pointer, value| {
        let mut report = sound.clone();
        *report.pointer_mut(pointer).unwrap() = value;
        report.to_string()
    };
    let input = "/targets/0/findings/0/input";
    for (damaged, cause) in [
        (text[..text.len() / 2].to_owned(), "damaged"),
        (with("/schema", json!(2)), "schema 2"),
        (with("/shard", json!({"index": 0, "count": 0})), "no shard 0/0"),
        (with(input, json!("../outside.bin")), "not a file that a run saves"),
        (with(input, json!("findings/lost.bin")), "findings/lost.bin"),
    ] {
        sandbox.write("run/report.json", damaged);
        sandbox.expect_refusal("faulty merge run --out merged", cause);
    }
    sandbox.write("run/report.json", b"{\"seed\": \"\xe9\"}");
    sandbox.expect_refusal("faulty merge run --out merged", "byte 10 is not UTF-8");
    let utf16 = format!("\u{feff}{text}");
    sandbox
        .write("run/report.json", Vec::from_iter(utf16.encode_utf16().flat_map(u16::to_le_bytes)));
    sandbox.expect(1, "faulty merge run --out merged");
}

#[test]
fn a_partial_shard_makes_a_partial_whole() {
    let sandbox = Sandbox::new();
    run_shards(&sandbox, "sound --cases 20", 2);
    sandbox.write(
        "2-2/report.json",
        sandbox.text("2-2/report.json").replace(r#""partial": false"#, r#""partial": true"#),
    );
    sandbox.expect(130, "faulty merge 2-1 2-2 --out merged");
    assert_has(&sandbox.text("merged/report.md"), "a shard was stopped");
}

/// A later schema may add fields, but must keep every one that was stored.
#[track_caller]
fn assert_keeps(new: &Value, old: &Value) {
    match old {
        Value::Object(fields) => fields.iter().for_each(|(key, old)| assert_keeps(&new[key], old)),
        Value::Array(olds) => {
            assert_eq!(items(new).count(), olds.len());
            items(new).zip(olds).for_each(|(new, old)| assert_keeps(new, old));
        }
        _ => assert_eq!(new, old),
    }
}

#[test]
fn the_reports_of_every_release_open_whole() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../corpus/reports");
    let folders: Vec<_> = corpus.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!folders.is_empty());
    for folder in folders {
        let (sandbox, folder) = (Sandbox::new(), folder.to_str().unwrap());
        sandbox.expect(1, &format!("faulty merge {} --out out", shell_words::quote(folder)));
        assert_keeps(&timeless(sandbox.report_in("out")), &timeless(sandbox.report_in(folder)));
        assert!(REPORTS.iter().all(|name| sandbox.path("out").join(name).is_file()));
    }
}
