//! How much of each built-in format the `munge` plan gets hold of.

use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

/// Far fewer cases than the default run has, and no time limit, so no clock has a say.
static REPORT: LazyLock<Value> = LazyLock::new(|| {
    let out = tempfile::tempdir().unwrap();
    let mut run = Command::new(env!("CARGO_BIN_EXE_bitstomp"));
    run.args(["run", "--only", "munge", "--cases", "4000", "--out"]).arg(out.path());
    let output = run.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    serde_json::from_slice(&std::fs::read(out.path().join("report.json")).unwrap()).unwrap()
});

fn targets() -> &'static [Value] {
    REPORT["targets"].as_array().unwrap()
}

fn points(target: &Value) -> &[Value] {
    target["points"].as_array().unwrap()
}

#[test]
fn every_point_is_reached_and_munged() {
    assert_eq!(targets().len(), bitstomp_suite::targets().len());
    for target in targets() {
        assert!(!points(target).is_empty(), "{} has no points", target["name"]);
        for point in points(target) {
            let is_done = point["hits"].as_u64() > Some(0) && point["munges"].as_u64() > Some(0);
            assert!(is_done, "{}: {point:#}", target["name"]);
        }
    }
}

#[test]
fn nearly_every_hit_of_lz4_and_deflate_is_located() {
    let is_measured = |target: &&Value| {
        ["lz4", "lz4-block", "deflate", "zlib", "gzip"].contains(&target["name"].as_str().unwrap())
    };
    let is_coded = |point: &&Value| {
        point["name"].as_str().unwrap().ends_with(".symbol")
            || point["name"].as_str().unwrap().ends_with(".code")
    };
    let (coded, fixed): (Vec<_>, Vec<_>) =
        targets().iter().filter(is_measured).flat_map(points).partition(is_coded);
    for (points, least_percent) in [(fixed, 95), (coded, 80)] {
        let sum = |key: &str| points.iter().map(|point| point[key].as_u64().unwrap()).sum::<u64>();
        let (searched, located) = (sum("searched"), sum("located"));
        assert!(
            searched > 100 && located * 100 >= searched * least_percent,
            "{located} of {searched}"
        );
    }
}
