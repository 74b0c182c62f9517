//! Signals from outside lose no finding, and make none.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::support::{Sandbox, list};

/// Returns once the run has printed a line that starts with `awaited`.
fn start(sandbox: &Sandbox, arguments: &str, awaited: &str) -> Child {
    let mut command = sandbox.command(arguments);
    command.stdout(Stdio::piped()).stderr(Stdio::null()).process_group(0);
    let mut child = command.spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with(awaited)));
    child
}

fn finish(mut child: Child) -> Option<i32> {
    child.stdout.take().unwrap().read_to_end(&mut Vec::new()).unwrap();
    child.wait().unwrap().code()
}

/// Returns how many workers there were.
fn signal_workers(child: &Child, signal: Signal) -> usize {
    let parent_of = |pid: i32| {
        let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
        stat.rsplit_once(") ")?.1.split(' ').nth(1)?.parse::<u32>().ok()
    };
    let names = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.file_name());
    let pids = names.filter_map(|name| name.to_str()?.parse().ok());
    let workers = pids.filter(|pid| parent_of(*pid) == Some(child.id()));
    workers.filter(|pid| kill_process(Pid::from_raw(*pid).unwrap(), signal).is_ok()).count()
}

#[test]
fn ctrl_c_leaves_a_partial_report_with_the_findings() {
    let sandbox = Sandbox::new();
    let child = start(&sandbox, "run panic --time 10m", "found");
    kill_process_group(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(finish(child), Some(1));
    assert_eq!(sandbox.whole_report()["partial"], true);
    assert_eq!(list(&sandbox.report()["findings"]).len(), 1);
    sandbox.call("replay reports/out").exits(1).says("an empty run");
}

#[test]
fn a_finding_is_on_disk_before_it_is_announced() {
    let sandbox = Sandbox::new();
    let mut child = start(&sandbox, "run panic --time 10m", "found");
    child.kill().unwrap();
    assert_eq!(finish(child), None);
    sandbox.call("replay reports/out").exits(1).says("an empty run");
}

#[test]
fn killed_workers_change_no_result() {
    let arguments = "two-panics --only munge,double,stomp --cases 20000 --jobs 2";
    let sandbox = Sandbox::new();
    let undisturbed = (sandbox.findings(arguments), sandbox.report()["cases"].clone());
    let child = start(&sandbox, &format!("run {arguments}"), "found");
    assert!(signal_workers(&child, Signal::KILL) > 0);
    assert_eq!(finish(child), Some(1));
    let report = sandbox.report();
    assert_eq!((list(&report["findings"]).to_vec(), report["cases"].clone()), undisturbed);
}

#[test]
fn a_worker_that_gets_no_processor_has_not_hung() {
    let sandbox = Sandbox::new();
    let child = start(&sandbox, "run sound --time 3s --timeout 300ms --jobs 2", "testing");
    for _ in 0..3 {
        sleep(Duration::from_millis(100));
        signal_workers(&child, Signal::STOP);
        sleep(Duration::from_millis(700));
        signal_workers(&child, Signal::CONT);
    }
    assert_eq!(finish(child), Some(0));
}
