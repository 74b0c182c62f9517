//! A size snapshot shows an encoder that still round-trips, but has lost ratio.

use crate::support::{Ran, Sandbox};

fn with_lost_ratio(sandbox: &Sandbox, arguments: &str) -> Ran {
    sandbox.command(arguments).env("LOSE_RATIO", "1").output().unwrap().into()
}

#[test]
fn sizes_fails_past_the_tolerance() {
    let sandbox = Sandbox::new();
    sandbox.call("sizes ratio").exits(3).says("sizes ratio --update");
    sandbox.call("sizes ratio --update").exits(0);
    sandbox.call("sizes ratio --tolerance 0%").exits(0).says("+0.00%");
    let snapshot = sandbox.read("reports/sizes.snap");
    with_lost_ratio(&sandbox, "sizes ratio").exits(1).says("GREW");
    with_lost_ratio(&sandbox, "sizes ratio --tolerance 9999999%").exits(0);
    assert_eq!(sandbox.read("reports/sizes.snap"), snapshot);
}

#[test]
fn run_checks_the_snapshot_too() {
    let sandbox = Sandbox::new();
    let run = "run ratio --only roundtrip --cases 300";
    with_lost_ratio(&sandbox, run).exits(0);
    sandbox.call("sizes ratio --update").exits(0);
    sandbox.call(run).exits(0);
    with_lost_ratio(&sandbox, run).exits(1).says("[oracle: size]");
    with_lost_ratio(&sandbox, "replay reports/out").exits(1);
    sandbox.call("replay reports/out").exits(0);
}

#[test]
fn the_suggested_update_records_what_was_measured_where_it_was_looked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("my files/a", [7; 500]);
    sandbox.write("my.snap", "# bitstomp sizes 1\n");
    let ran = sandbox.call("sizes ratio --input 'my files' --baseline my.snap");
    let (_, update) = ran.exits(3).text.split_once("To record them: ").unwrap();
    sandbox.paste(update).exits(0).says("wrote 1 size to my.snap");
    sandbox
        .call("sizes ratio --input './my files/' --baseline my.snap --tolerance 7%")
        .exits(0)
        .says("none of 1 size grew more than 7% ");
}

#[test]
fn sizes_says_why_it_cannot_measure() {
    use std::os::unix::ffi::OsStrExt;
    let sandbox = Sandbox::new();
    sandbox.write("in/.hidden", "");
    sandbox.call("sizes ratio --input in --update").exits(2).says("in holds no visible files");
    for name in [b"in/caf\xe8", b"in/caf\xe9"] {
        std::fs::write(sandbox.path(std::ffi::OsStr::from_bytes(name)), name).unwrap();
    }
    sandbox.call("sizes ratio --input in --update").exits(2).says("rename one");
    assert!(!sandbox.path("reports").exists());
}
