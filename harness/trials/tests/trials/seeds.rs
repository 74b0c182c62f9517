//! The seed and `--cases` alone decide a run.

use serde_json::Value;

use crate::support::Sandbox;

/// The report without its times.
fn outcome(arguments: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox
        .call(&format!("run sound two-panics abort identity digits --cases 500 {arguments}"))
        .exits(1);
    let mut targets = sandbox.whole_report()["targets"].take();
    for target in targets.as_array_mut().unwrap() {
        for plan in target["plans"].as_array_mut().unwrap() {
            plan["seconds"].take();
        }
        for milestone in target["islands"][0]["growth"].as_array_mut().unwrap() {
            milestone["seconds"].take();
        }
    }
    targets
}

#[test]
fn the_number_of_workers_changes_nothing() {
    let alone = outcome("--seed 7 --jobs 1");
    for jobs in [2, 5] {
        assert_eq!(outcome(&format!("--seed 7 --jobs {jobs}")), alone);
    }
    assert_ne!(outcome("--seed 8 --jobs 1"), alone);
}

#[test]
fn a_hang_in_one_unit_takes_no_time_from_another() {
    let sandbox = Sandbox::new();
    // Each is too large to share a unit, and the smaller goes first.
    sandbox.write("streams/hangs", [b'h'; 40_000]);
    sandbox.write("streams/slow", [b's'; 50_000]);
    for jobs in [1, 2] {
        let arguments = format!("hang-or-dawdle --streams streams --only roundtrip --jobs {jobs}");
        let findings = sandbox.findings(&arguments);
        assert_eq!((findings.len(), &findings[0]["count"]), (1, &1.into()), "--jobs {jobs}");
    }
}
