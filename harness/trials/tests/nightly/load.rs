//! Signals, disks that take no more, and inputs that are many or large.

use std::fs::File;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{REPORTS, Sandbox, assert_has, findings, wait_until};

/// Sends SIGTERM to the program once its log holds `cue`, and returns its exit status.
fn terminate(sandbox: &Sandbox, arguments: &str, cue: &str) -> Option<i32> {
    sandbox.write("log", "");
    let mut child = sandbox.shell(&format!("exec faulty {arguments} >>log 2>&1")).spawn().unwrap();
    wait_until(cue, || sandbox.text("log").contains(cue));
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    child.wait().unwrap().code()
}

#[test]
fn sigterm_leaves_a_partial_report() {
    let sandbox = Sandbox::new();
    assert_eq!(terminate(&sandbox, "run sound --time 10m -j1 --out out", "testing"), Some(130));
    assert_eq!(sandbox.report_in("out")["partial"], true);
    for name in ["out/report.html", "out/report.md"] {
        assert_has(&sandbox.text(name), "Partial report");
    }
    assert_has(&sandbox.text("out/junit.xml"), "<error");
}

#[test]
fn sigterm_keeps_the_findings_so_far() {
    let sandbox = Sandbox::new();
    assert_eq!(terminate(&sandbox, "run panic --time 10m -j1 --out out", "found"), Some(1));
    let report = sandbox.report_in("out");
    assert_eq!(report["partial"], true);
    sandbox.expect(1, findings(&report)[0]["replay"].as_str().unwrap());
}

#[test]
fn sigterm_does_not_wait_for_a_foreign_decoder_or_blame_it() {
    let sandbox = Sandbox::new();
    sandbox.write("slow.sh", "echo started >>log; exec sleep 600");
    let arguments = "conform sound --decoder 'sh slow.sh' --timeout 20m --out out";
    assert_eq!(terminate(&sandbox, arguments, "started"), Some(130));
    assert_eq!(sandbox.report_in("out")["partial"], true);
}

#[test]
fn a_failed_write_leaves_the_earlier_reports_whole() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "faulty run sound --cases 20 --out out && cp -r out before");
    // Each size cuts off the report at another place, as a full disk would.
    let longest_kib = REPORTS.map(|name| sandbox.text(&format!("out/{name}")).len() / 1024);
    for limit_kib in [8, longest_kib.into_iter().max().unwrap() - 1] {
        let limit = format!("trap '' XFSZ; ulimit -f {limit_kib}");
        let script = format!("{limit}; faulty merge before --out out");
        sandbox.expect_refusal(&script, "cannot write out/");
        sandbox.expect(0, "diff -r before out");
    }
}

#[test]
fn an_unwritable_out_is_refused_before_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "kept");
    for out in ["file", "file/below", "/proc"] {
        let log = sandbox.expect(2, &format!("faulty run sound --time 10m --out {out}"));
        assert!(log.starts_with("error: cannot ") && log.contains(out), "{log}");
    }
    assert_eq!(sandbox.text("file"), "kept");
}

#[test]
fn an_input_past_the_limit_is_refused_before_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("v/reject/small", "x");
    File::create(sandbox.path("v/reject/vast")).unwrap().set_len((256 << 20) + 1).unwrap();
    for arguments in ["run sound --input v", "run sound --streams v", "conform sound --vectors v"] {
        let log = sandbox.expect(2, &format!("faulty {arguments}"));
        assert_eq!(
            log,
            "error: v/reject/vast is larger than the limit of 256.0 MiB for one input\n"
        );
    }
}

#[test]
fn each_of_ten_thousand_inputs_has_its_round_trip() {
    let sandbox = Sandbox::new();
    (0..10_000).for_each(|index| sandbox.write(&format!("in/{index}"), index.to_string()));
    sandbox.expect(
        0,
        "ulimit -n 64; faulty run sound --input in --only roundtrip --cases 99999 -j2 --out out",
    );
    assert_eq!(sandbox.report_in("out")["targets"][0]["cases"], 10_000);
}
