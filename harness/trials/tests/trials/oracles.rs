//! Each oracle catches the faults that it is for, and passes sound code.

use crate::support::{Sandbox, list, saved, text};

const BRIEFLY: &str = "--cases 400 --fail-fast";

#[track_caller]
fn check_in(sandbox: fn() -> Sandbox, oracle: &str, options: &str, faults: &[(&str, &str)]) {
    for (target, signature) in faults {
        let sandbox = sandbox();
        let finding = sandbox.finding(&format!("{target} {options}"));
        assert_eq!(finding["oracle"], oracle, "{target}");
        assert!(text(&finding["signature"]).starts_with(signature), "{target}: {finding:#}");
        let file =
            saved(&finding, if finding["input"].is_null() { "plain_input" } else { "input" });
        sandbox.call(&format!("replay {file} --timeout 200ms")).exits(1).says(signature);
    }
}

#[track_caller]
fn check(oracle: &str, faults: &[(&str, &str)]) {
    check_in(Sandbox::new, oracle, BRIEFLY, faults);
}

#[test]
fn crash() {
    check(
        "crash",
        &[
            ("panic", "panic:harness/trials/src/crashes.rs:"),
            ("panic-thread", "panic:harness/trials/src/crashes.rs:"),
            ("abort", "abort:fast"),
            ("exit", "abort:fast:exit-0"),
            ("stack", "stack-overflow:fast"),
            ("wild-read", "signal:fast:SIGSEGV"),
        ],
    );
}

#[test]
fn memory() {
    check(
        "memory",
        &[
            ("read-past-input", "out-of-bounds:fast:past-input"),
            ("read-past-slack", "out-of-bounds:fast:past-input"),
            ("read-before-input", "out-of-bounds:fast:before-input"),
            ("write-past-output", "out-of-bounds:fast:past-output"),
            ("read-past-output", "out-of-bounds:fast:past-output"),
            ("read-before-output", "out-of-bounds:fast:before-output"),
            ("overclaim", "out-of-bounds:fast:past-output"),
            ("unchecked-room", "out-of-bounds:default-encoder:past-output"),
        ],
    );
}

#[test]
fn budget_of_heap_and_output() {
    check(
        "budget",
        &[
            ("heap-at-once", "heap:fast"),
            ("heap-runaway", "heap:fast"),
            ("flood", "output:fast"),
            ("encoder-heap", "heap:default-encoder"),
        ],
    );
}

#[test]
fn budget_of_time() {
    check_in(
        Sandbox::new,
        "budget",
        &format!("{BRIEFLY} --timeout 200ms"),
        &[
            ("spin", "hang:fast"),
            ("deadlock", "hang:fast"),
            ("encoder-spin", "hang:default-encoder"),
        ],
    );
}

#[test]
fn agree() {
    check(
        "agree",
        &[
            ("wrong-byte", "wrong-bytes:fast"),
            ("strict", "rejects-valid:fast:an-empty-run"),
            ("skipped-checksum", "accepts-invalid:fast:wrong-checksum"),
            ("consumes-more", "wrong-consumed:fast"),
            ("wrong-error", "wrong-error:fast:reserved-kind"),
            ("lenient-wrong-byte", "wrong-bytes:fast"),
        ],
    );
}

#[test]
fn known() {
    check(
        "known",
        &[
            ("unchecked-checksum", "accepts-invalid:fast:wrong-crc"),
            ("wrapping-run", "wrong-bytes:fast"),
        ],
    );
}

#[test]
fn same() {
    check(
        "same",
        &[
            ("stale-byte", "unstable:fast:buffer"),
            ("spare-byte", "unstable:fast:buffer"),
            ("hasty", "unstable:streaming:chunking"),
            ("no-reset", "unstable:reusable:reuse"),
        ],
    );
}

#[test]
fn size() {
    check("size", &[("short-bound", "bound:default")]);
}

#[test]
fn the_wrapper_allocator_shows_faults_on_the_heap() {
    for (oracle, fault) in [
        ("memory", ("write-past-heap", "out-of-bounds:fast:past-")),
        ("same", ("unwritten-heap", "unstable:fast:buffer")),
        ("budget", ("heap-by-a-byte", "heap:fast")),
    ] {
        check_in(Sandbox::with_allocator, oracle, BRIEFLY, &[fault]);
    }
}

#[test]
fn sound_targets_are_clean() {
    let sound = "sound sound-chatty sound-slack sound-shapes sound-encoders --cases 300";
    for sandbox in [Sandbox::new(), Sandbox::with_allocator()] {
        sandbox.call(&format!("run {sound}")).exits(0).omits("it claims").omits("decoding ");
    }
}

#[test]
fn a_mismatch_shows_its_first_offset() {
    let finding = Sandbox::new().finding(&format!("wrong-byte {BRIEFLY}"));
    assert!(text(&finding["message"]).contains("first difference at offset 5:"), "{finding:#}");
}

#[test]
fn a_leniency_excuses_a_verdict_and_is_counted() {
    let report = Sandbox::new().clean_run("sound-lenient --cases 400");
    let [leniency] = list(&report["leniencies"]) else { panic!("{report:#}") };
    assert_eq!(leniency["name"], "empty-run");
    assert!(leniency["uses"].as_u64() > Some(0));
}

#[test]
fn errors_may_differ_unless_declared_the_same() {
    Sandbox::new().clean_run("sound-errors --cases 400");
}

#[test]
fn a_rival_shows_lost_compression_with_no_snapshot() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding("worse-best --only roundtrip --cases 300");
    assert_eq!(finding["signature"], "worse:best:than-default");
    // The second is a stored line, which every release must replay.
    for case in [text(&finding["case"]), "bs1.worse-best.eJxj4MiBAiaWpNTiEgYALUYFHQ"] {
        let replay = sandbox.call(&format!("replay {case}"));
        replay.exits(1).says("`best` encodes 8 bytes to 16, and `default` to 9");
    }
}

#[test]
fn the_tolerance_of_a_rival_is_exact_and_its_refusal_is_passed_over() {
    check("size", &[("past-tolerance", "worse:best:than-default")]);
    Sandbox::new().clean_run("sound-at-tolerance sound-encoders --only roundtrip --cases 300");
}
