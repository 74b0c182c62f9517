//! A size snapshot shows an encoder that still round-trips, but has lost ratio.

use crate::support::{Ran, Sandbox};

fn with_lost_ratio(sandbox: &Sandbox, arguments: &str) -> Ran {
    sandbox.command(arguments).env("LOSE_RATIO", "1").output().unwrap().into()
}

#[test]
fn sizes_fails_past_the_tolerance() {
    let sandbox = Sandbox::new();
    sandbox.call("sizes ratio").exits(3).says("sizes --update");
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
