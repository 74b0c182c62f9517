//! However a command ends, the children of a `--decoder` program end too.

use std::fs;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Sandbox, wait_until};

fn has_ended(pid: &str) -> bool {
    fs::read_to_string(format!("/proc/{pid}/stat")).map_or(true, |stat| stat.contains(") Z"))
}

#[test]
fn no_signal_leaves_a_program_or_its_child_running() {
    for command in
        ["conform sound", "run sound --time 10m", "replay stream --target sound --in-process"]
    {
        for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::KILL] {
            let sandbox = Sandbox::new();
            sandbox.write("stream", [0]);
            sandbox.write("slow.sh", "trap '' INT TERM HUP; sleep 200 & echo $$ $! >>pids; wait");
            let script = format!("exec faulty {command} -j2 --timeout 10m --decoder 'sh slow.sh'");
            let mut shell = sandbox.shell(&script);
            let mut child = shell.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
            let pids = || fs::read_to_string(sandbox.path("pids")).unwrap_or_default();
            wait_until("the program runs", || pids().ends_with('\n'));
            kill_process(Pid::from_child(&child), signal).unwrap();
            assert!(!child.wait().unwrap().success());
            let what = format!("all of `{command}` ends on {signal:?}");
            wait_until(&what, || pids().split_whitespace().all(has_ended));
        }
    }
}
