//! What a verdict says of the streams that a run starts from, and of the points that they reach.

use crate::sandbox::{Sandbox, list};

fn with_streams() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("other/a", [9; 40]);
    sandbox.write("other/b", [8; 40]);
    sandbox.write("other/c", [1]);
    sandbox.write("plain", "abc");
    sandbox.call("encode sound plain valid").exits(0);
    sandbox
}

#[test]
fn a_run_that_accepts_no_starting_stream_has_tested_nothing() {
    let sandbox = with_streams();
    // `sound` has a generator, whose streams say nothing of the user's.
    for arguments in ["sound-bare", "sound-bare --only stomp", "sound-bare --corpus kept", "sound"]
    {
        let ran = sandbox.call(&format!("run {arguments} --streams other --cases 300"));
        ran.exits(3).says("nothing was tested").says("the commonest reason is: reserved kind");
    }
}

#[test]
fn the_rejected_streams_are_named_when_only_some_are() {
    let ran = with_streams().call("run sound-bare --streams other --streams valid --cases 300");
    ran.exits(0).says("other/a is rejected: reserved kind").says("other/c is rejected: truncated");
    ran.omits("valid is rejected");
}

#[test]
fn a_point_that_only_damaged_streams_hit_is_not_reached() {
    let sandbox = with_streams();
    sandbox.write("cut", [2, 9, 0, 7]);
    let ran = sandbox.call("run sound-bare --streams cut --streams valid --only truncate");
    ran.exits(0).says("reached only by damaged streams: run.byte").says("add a valid stream");
    let report = sandbox.report();
    let damaged = list(&report["points"]).iter().filter(|point| point["damaged_only"] == true);
    assert_eq!(Vec::from_iter(damaged.map(|point| &point["name"])), ["run.byte"]);
}

#[test]
fn the_verdict_counts_the_points_that_the_budget_left_unmunged() {
    let sandbox = with_streams();
    sandbox.call("run sound --only munge --cases 1").exits(0).says("3 points hit but never munged");
    sandbox.call("run sound --only munge --cases 100").exits(0).omits("never munged");
}
