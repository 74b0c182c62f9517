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
