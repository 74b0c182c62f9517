//! Each plan finds the faults that it is for, which the plan before it does not.

use crate::support::{Sandbox, list, saved, steps, text};

#[test]
fn roundtrip_tries_each_declared_boundary() {
    let finding = Sandbox::new().finding("declared-boundary --only roundtrip --cases 400");
    assert!(text(&finding["origin"]).ends_with("-1001"), "{finding:#}");
}

#[test]
fn roundtrip_tries_a_run_of_65536() {
    let finding = Sandbox::new().finding("wrapping-run --only roundtrip --cases 400");
    assert_eq!(finding["origin"], "run-65536");
}

#[test]
fn given_inputs_replace_the_built_in_samples() {
    let sandbox = Sandbox::new();
    sandbox.write("in/short", "a few bytes");
    assert_eq!(sandbox.clean_run("declared-boundary --only roundtrip --input in")["cases"], 1);
    sandbox.write("in/deep/long", [7; 1001]);
    let finding = sandbox.finding("declared-boundary --only roundtrip --input in");
    assert_eq!(finding["origin"], "in/deep/long");
}

#[test]
fn a_folder_of_streams_stands_in_for_an_encoder() {
    let sandbox = Sandbox::new();
    sandbox.call("run sound-bare").exits(3).says("no encoder").says("--streams");
    sandbox.write("plain", [b"abc", &[0; 20][..]].concat());
    sandbox.call("encode sound plain stream").exits(0);
    let report = sandbox.clean_run("sound-bare --streams stream --cases 200");
    assert!(list(&report["points"]).iter().all(|point| point["munges"].as_u64() > Some(0)));
}

#[test]
fn munge_bisects_to_a_limit() {
    let finding = Sandbox::new().finding("limit --only munge --cases 2000");
    assert!(steps(&finding)[0].starts_with("munge width[0] = 1000003 "), "{finding:#}");
}

#[test]
fn munge_tries_every_value_of_a_narrow_field() {
    let finding = Sandbox::new().finding("narrow-value --only munge --cases 4000");
    assert!(steps(&finding)[0].starts_with("munge flags[0] = 107 "), "{finding:#}");
}

#[test]
fn double_finds_what_no_single_munge_does() {
    for (target, fields) in
        [("neighbours", ["height", "depth"]), ("distant-pair", ["width", "planes"])]
    {
        let sandbox = Sandbox::new();
        sandbox.clean_run(&format!("{target} --only munge --cases 3000"));
        let finding = sandbox.finding(&format!("{target} --only double --cases 3000"));
        for field in fields {
            let munge = format!("munge {field}[0]");
            assert!(steps(&finding).iter().any(|step| step.starts_with(&munge)), "{finding:#}");
        }
    }
}

#[test]
fn stomp_reaches_bytes_that_no_point_covers_and_prints_as_rust() {
    let finding = Sandbox::new().finding("ff-word --only stomp --cases 4000");
    assert!(text(&finding["rust"][0]).starts_with("stream"), "{finding:#}");
    assert!(steps(&finding).last().unwrap().starts_with("repair crc"), "{finding:#}");
}

#[test]
fn truncate_finds_a_forgiven_last_byte() {
    let sandbox = Sandbox::new();
    sandbox.clean_run("short-checksum --only roundtrip --cases 100");
    let finding = sandbox.finding("short-checksum --only truncate --cases 100");
    assert_eq!(finding["signature"], "accepts-invalid:fast:truncated");
}

#[test]
fn generate_writes_what_no_encoder_does() {
    for (target, signature) in [
        ("longest-run", "rejects-valid:fast:run-too-long"),
        ("reserved-kind", "accepts-invalid:fast:reserved-kind"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.clean_run(&format!("{target} --only roundtrip --cases 300"));
        let finding = sandbox.finding(&format!("{target} --only generate --cases 200"));
        assert_eq!((text(&finding["signature"]), text(&finding["oracle"])), (signature, "known"));
    }
}

#[test]
fn evolve_adds_records_and_keeps_their_length_and_count_right() {
    let sandbox = Sandbox::new();
    sandbox.clean_run("long-table --only munge,double,stomp --cases 5000");
    let finding = sandbox.finding("long-table --only evolve --cases 5000");
    assert!(
        steps(&finding).iter().any(|step| step.contains("table.count") || step.contains("entry.")),
        "{finding:#}"
    );
    // The steps start from the nearest valid stream.
    sandbox.call(&format!("decode long-table {}", saved(&finding, "base"))).exits(0);
}

#[test]
fn a_field_that_two_decoders_mark_is_munged_once_and_injected_into_each() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding("twins --only munge --cases 600");
    assert_eq!(finding["injected_only"], true);
    let report = sandbox.report();
    let munges = list(&report["points"]).iter().map(|point| point["munges"].as_u64().unwrap());
    let munges = Vec::from_iter(munges);
    assert_eq!((munges.len(), munges.iter().sum()), (4, 2 * report["cases"].as_u64().unwrap()));
}

#[test]
fn a_large_stream_is_abridged_to_a_small_one_that_is_valid() {
    let sandbox = Sandbox::new();
    let noise = (0..1_500_000u32).map(|at| (at.wrapping_mul(0x9e37_79b9) >> 24) as u8);
    sandbox.write("plain", Vec::from_iter([0; 20].into_iter().chain(noise)));
    sandbox.call("encode sound plain stream").exits(0);
    let finding = sandbox.finding("panic --streams stream --only munge --cases 100");
    assert_eq!(finding["origin"], "stream, abridged");
    assert!(finding["stream_bytes"].as_u64() < Some(5000), "{finding:#}");
    assert!(list(&sandbox.report()["points"]).iter().all(|point| point["munges"] != 0));
}
