//! Points are registered at link time, told apart, and munged once uncovered.

use serde_json::Value;

use crate::support::{Sandbox, list, text};

fn named<'a>(report: &'a Value, name: &str) -> Vec<&'a Value> {
    list(&report["points"]).iter().filter(|point| point["name"] == name).collect()
}

fn is_munged(point: &Value) -> bool {
    point["munges"].as_u64() > Some(0)
}

#[test]
fn points_are_told_apart_by_ids_that_hold_no_line() {
    let sandbox = Sandbox::new();
    sandbox.call("run identity --only munge --cases 100");
    let report = sandbox.report();
    for (name, ids) in [
        ("generic", ["generic<alloc::string::String>/generic", "generic<u16>/generic"]),
        ("twin", ["decode/twin#1", "decode/twin#2"]),
    ] {
        let points = named(&report, name);
        let found: Vec<_> = points.iter().map(|point| text(&point["id"])).collect();
        assert_eq!(found, ids.map(|id| format!("bitstomp_trials::identity::{id}")));
        assert!(points.into_iter().all(is_munged));
    }
}

#[test]
fn dead_code_and_reads_of_no_bits_are_never_reached() {
    let sandbox = Sandbox::new();
    let ran = sandbox.call("run identity --only munge --cases 100");
    ran.says("never reached: dead at").says("never reached: zero-width at");
    assert_eq!(named(&sandbox.report(), "dead")[0]["hits"], 0);
    let listed = sandbox.call("points identity");
    let row = listed.exits(0).text.lines().find(|row| row.contains("dead")).unwrap();
    assert!(row.contains("never"), "{row}");
}

#[test]
fn points_that_a_munge_uncovers_are_munged_in_turn() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding("identity --only munge --cases 8000");
    assert_eq!(finding["injected_only"], false);
    let report = sandbox.report();
    assert!(is_munged(named(&report, "extension.kind")[0]));
    assert!(is_munged(named(&report, "extension.size")[0]));
}

#[test]
fn a_target_lists_only_the_points_of_its_modules() {
    let report = Sandbox::new().clean_run("sound --only munge --cases 100");
    let mut names: Vec<_> = list(&report["points"]).iter().map(|p| text(&p["name"])).collect();
    names.sort_unstable();
    assert_eq!(names, ["chunk.kind", "chunk.len", "crc", "run.byte"]);
    assert!(list(&report["points"]).iter().all(is_munged));
}

#[test]
fn a_munge_that_the_encoder_discards_is_not_counted() {
    let sandbox = Sandbox::new();
    sandbox.call("run digits --only munge --cases 400");
    let report = sandbox.report();
    let discarded = named(&report, "encoder.discarded")[0];
    assert!(discarded["hits"].as_u64() > Some(0) && !is_munged(discarded), "{discarded:#}");
    assert!(is_munged(named(&report, "encoder.digit")[0]));
}
