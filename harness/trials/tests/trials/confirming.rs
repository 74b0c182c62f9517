//! What a finding saves fails in a fresh process, or the finding says that it does not.

use crate::support::{Sandbox, list, saved, text};

#[test]
fn a_finding_that_needs_an_earlier_stream_saves_and_replays_it() {
    for (target, signature) in [("scarred", "wrong-bytes:fast"), ("scarred-abort", "abort:fast")] {
        let sandbox = Sandbox::new();
        let finding = sandbox.finding(&format!("{target} --only munge --cases 300 --fail-fast"));
        assert_eq!(finding["signature"], signature);
        assert_eq!(finding["confirmation"], "after-history");
        let [earlier] = list(&finding["history"]) else { panic!("{finding:#}") };
        let file = saved(&finding, "input");
        sandbox.call(&format!("replay {file}")).exits(1).says("passes alone");
        sandbox
            .call(&format!("minimize {file} --out small"))
            .exits(1)
            .says("decode 3 bytes before");

        // Each case of one replay has a process of its own.
        sandbox.write("1", sandbox.read(&format!("reports/out/{}", text(earlier))));
        sandbox.write("2", sandbox.read(&file));
        sandbox.call(&format!("replay 1 2 --target {target}")).exits(0);
    }
}

#[test]
fn an_ordinary_finding_is_confirmed_alone() {
    assert_eq!(Sandbox::new().finding("panic --only munge --cases 300")["confirmation"], "alone");
}

#[test]
fn a_finding_that_does_not_recur_says_so_and_still_fails_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("plain", [7; 20]);
    sandbox.call("encode sound plain stream").exits(0);
    let ran =
        sandbox.call("run fails-once --only stomp --streams stream --cases 20000 --fail-fast");
    ran.exits(1).says("Not reproduced");
    assert_eq!(sandbox.report()["findings"][0]["confirmation"], "not-reproduced");
}

#[test]
fn a_stream_that_is_only_slow_does_not_stand_for_a_hang() {
    let sandbox = Sandbox::new();
    sandbox.write("stream", [b's'; 21]);
    let finding = sandbox.finding("hang-if-long --streams stream --only truncate --cases 30");
    assert_eq!(sandbox.read(&saved(&finding, "input")).len(), 21);
}
