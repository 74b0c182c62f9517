//! `--corpus`, its part in `merge`, and `shrink`.

use std::collections::BTreeSet;
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Sandbox, assert_has, items, wait_until};

const RUN: &str = "faulty run sound-table --only evolve";

fn names(sandbox: &Sandbox, folder: &str) -> BTreeSet<String> {
    let entries = sandbox.path(folder).read_dir().into_iter().flatten();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| !name.starts_with('.')).collect()
}

#[track_caller]
fn assert_named_by_hash(sandbox: &Sandbox, folder: &str) {
    sandbox.expect(
        0,
        &format!(
            "cd {folder}; for name in *; do echo \"$name  $name\"; done | sha256sum --quiet -c"
        ),
    );
}

fn target(sandbox: &Sandbox, folder: &str) -> Value {
    sandbox.report_in(folder)["targets"][0].take()
}

/// Before the first case, and after the last.
fn features(sandbox: &Sandbox) -> [u64; 2] {
    let target = target(sandbox, "reports/out");
    let growth = || items(&target["islands"][0]["growth"]);
    let milestones = [growth().filter(|it| it["cases"] == 0).last(), growth().last()];
    milestones.map(|milestone| milestone.unwrap()["features"].as_u64().unwrap())
}

#[test]
fn a_second_run_starts_where_the_first_stopped() {
    let sandbox = Sandbox::new();
    let log = sandbox.expect(0, &format!("{RUN} --cases 4000 --corpus kept"));
    assert_has(&log, "features; the last new one came");
    assert_has(&sandbox.text("reports/out/report.html"), "<polyline points=\"0,1000 ");
    assert_named_by_hash(&sandbox, "kept/sound-table");
    let ([start, end], first) = (features(&sandbox), names(&sandbox, "kept/sound-table"));
    sandbox.expect(0, &format!("{RUN} --cases 1 --corpus kept"));
    let [restart, _] = features(&sandbox);
    assert!(2 * start < end && 10 * restart > 9 * end, "{start}, {end}, {restart}");
    assert_eq!(target(&sandbox, "reports/out")["corpus"]["loaded"], first.len());
    assert!(names(&sandbox, "kept/sound-table").is_superset(&first));
}

#[test]
fn without_the_flag_nothing_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("{RUN} --cases 500 --shard 1/1"));
    assert_eq!(sandbox.expect(0, "find . -type f ! -name '*.*'"), "");
}

#[test]
fn every_saved_stream_is_tested_whatever_the_budget() {
    let sandbox = Sandbox::new();
    sandbox.expect(1, "faulty run long-table --only evolve --cases 5000 --corpus kept --out first");
    sandbox.expect(0, "faulty run long-table --cases 1 --corpus kept");
    sandbox.expect(
        0,
        "cp first/findings/*.bin kept/long-table/$(sha256sum <first/findings/*.bin | cut -c 1-64)",
    );
    assert_has(&sandbox.expect(0, "faulty shrink --corpus kept"), "long-table has failed");
    let log = sandbox.expect(0, "faulty run long-table --only roundtrip --cases 1 --corpus kept");
    assert_has(&log, "only 0 of the corpus folder's");
    sandbox.expect(1, "faulty run long-table --cases 1 --corpus kept");
}

#[test]
fn a_corpus_alone_is_enough_to_start_from() {
    let sandbox = Sandbox::new();
    sandbox.write("plain", [b"abc", &[0; 20][..]].concat());
    sandbox.expect(3, "faulty run sound-bare --corpus kept");
    sandbox.expect(0, "faulty encode sound plain kept/sound-bare/mine");
    for _ in 0..2 {
        let log = sandbox.expect(0, "faulty run sound-bare --corpus kept --cases 500");
        assert!(!log.contains("rejected") && !log.contains("never munged"), "{log}");
    }
}

#[test]
fn neither_jobs_nor_shards_change_what_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("{RUN} --cases 1000 --corpus start"));
    let run = |corpus: &str, options: &str| {
        let run =
            format!("faulty run sound-table --cases 2000 --seed 3 --corpus {corpus} {options}");
        sandbox.expect(0, &format!("cp -r start {corpus} && {run} --out {corpus}-out"));
        names(&sandbox, &format!("{corpus}/sound-table"))
    };
    let alone = run("alone", "--jobs 1");
    assert!(alone.len() > names(&sandbox, "start/sound-table").len());
    assert_eq!(run("many", "--jobs 4"), alone);
    run("a", "--shard 1/2");
    run("b", "--shard 2/2");
    let log = sandbox.expect(0, "faulty merge a-out b-out --out merged --corpus start");
    assert!(!log.contains("different corpora"), "{log}");
    assert_eq!(names(&sandbox, "start/sound-table"), alone);
    assert_eq!(target(&sandbox, "merged")["cases"], target(&sandbox, "alone-out")["cases"]);
}

#[test]
fn shards_that_start_from_different_corpora_merge_with_a_note() {
    let sandbox = Sandbox::new();
    for index in 1..=2 {
        sandbox.expect(
            0,
            &format!("{RUN} --time 300ms --corpus shared --shard {index}/2 --out {index}"),
        );
    }
    assert_has(&sandbox.expect(0, "faulty merge 1 2 --out merged"), "different corpora");
    assert_eq!(names(&sandbox, "merged/corpus/sound-table"), names(&sandbox, "shared/sound-table"));
    sandbox.write(
        "1/report.json",
        sandbox.text("1/report.json").replace("\"sound-table\"", "\"../out\""),
    );
    sandbox.expect_refusal("faulty merge 1 2 --out merged", "not a target's name");
}

#[test]
fn a_kill_leaves_whole_files() {
    let sandbox = Sandbox::new();
    let mut run = sandbox.shell(&format!("exec {RUN} --time 10m --corpus kept"));
    let mut run = run.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until("streams are saved", || names(&sandbox, "kept/sound-table").len() > 20);
    run.kill().and_then(|()| run.wait()).unwrap();
    assert_named_by_hash(&sandbox, "kept/sound-table");
}

#[test]
fn shrink_keeps_every_feature_and_the_users_own_files() {
    let sandbox = Sandbox::new();
    for seed in 0..3 {
        sandbox.expect(0, &format!("{RUN} --cases 2000 --seed {seed} --corpus part-{seed}"));
    }
    sandbox.expect(0, "mkdir kept && for part in part-*; do cp -r $part/* kept; done");
    let features_in = |corpus: &str| {
        sandbox
            .expect(0, &format!("rm -rf copy; cp -r {corpus} copy; {RUN} --cases 1 --corpus copy"));
        features(&sandbox)[0]
    };
    let (features_before, before) = (features_in("kept"), names(&sandbox, "kept/sound-table"));
    let misnamed = "0".repeat(64);
    let own = ["mine", "same", &misnamed].map(|name| format!("kept/sound-table/{name}"));
    own.iter().for_each(|path| sandbox.write(path, "no table"));
    sandbox.expect(0, "cd kept/sound-table; for name in [e-f]*; do ln -s $name 0-$name; done");
    assert_has(&sandbox.expect(0, "faulty shrink --corpus kept"), "sound-table: kept ");
    sandbox.expect(0, "cd kept/sound-table; cat 0-* >/dev/null && rm 0-*");
    let after = names(&sandbox, "kept/sound-table");
    assert!(4 * after.len() < 3 * before.len(), "{} of {}", after.len(), before.len());
    assert!(own.iter().all(|path| sandbox.read(path) == b"no table"));
    assert!(100 * features_in("kept") >= 95 * features_before);
    sandbox.expect_refusal("faulty shrink --corpus kept/sound-table", "holds no folder");
    sandbox.expect_refusal("faulty run sound --corpus kept/sound-table/mine", "cannot create");
}
