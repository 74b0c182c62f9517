//! An output folder holds one run's verdict, and none of its owner's files is lost.

use std::process::Child;

use rustix::process::{Pid, Signal, kill_process};

use crate::sandbox::saved;
use crate::support::{REPORTS, Sandbox, wait_until};

const SHORT_RUN: &str = "faulty run sound --only truncate --cases 5 -j1";

fn start(sandbox: &Sandbox, launcher: &str, time: &str) -> Child {
    sandbox.write("log", "");
    let script = format!("exec {launcher} faulty run sound -j1 --time {time} --out out >>log 2>&1");
    let child = sandbox.shell(&script).spawn().unwrap();
    wait_until("the run starts", || sandbox.text("log").contains("testing"));
    child
}

fn signalled(mut child: Child, signal: Signal) -> Option<i32> {
    kill_process(Pid::from_child(&child), signal).unwrap();
    child.wait().unwrap().code()
}

#[test]
fn a_run_has_its_folder_to_itself_and_if_killed_leaves_no_verdict() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("{SHORT_RUN} --out out && cp -r out earlier && ln -s out link"));
    let child = start(&sandbox, "", "2m");
    for command in [SHORT_RUN, "faulty conform sound", "faulty merge earlier"] {
        sandbox.expect_refusal(&format!("{command} --out link"), "another run is writing to link");
    }
    assert_eq!(signalled(child, Signal::KILL), None);
    assert!(REPORTS.iter().all(|name| !sandbox.path("out").join(name).exists()));
    sandbox.expect(0, &format!("{SHORT_RUN} --out out"));
}

#[test]
fn a_hang_up_leaves_a_partial_report_unless_it_is_ignored() {
    let sandbox = Sandbox::new();
    let child = start(&sandbox, "env --default-signal=HUP", "2m");
    assert_eq!(signalled(child, Signal::HUP), Some(130));
    assert_eq!(sandbox.report_in("out")["partial"], true);
    signalled(start(&sandbox, "nohup", "2s"), Signal::HUP).unwrap();
    assert_eq!(sandbox.report_in("out")["partial"], false);
}

#[test]
fn a_users_file_with_a_reports_name_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("{SHORT_RUN} --out run"));
    for name in REPORTS {
        let path = format!("docs/{name}");
        sandbox.write(&path, "## Notes on bitstomp: mine");
        for command in [SHORT_RUN, "faulty conform sound", "faulty merge run"] {
            sandbox
                .expect_refusal(&format!("{command} --out docs"), &format!("{path} is in the way"));
        }
        sandbox.expect(2, &format!("faulty sizes sound --update --baseline {path}"));
        sandbox.expect(0, &format!("grep -q mine {path} && rm {path}"));
    }
}

#[test]
fn the_first_releases_reports_are_replaced() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../corpus/stored/foreign-1");
    let folder = shell_words::quote(folder);
    Sandbox::new().expect(0, &format!("cp -r {folder} out && {SHORT_RUN} --out out"));
}

#[test]
fn an_edited_finding_is_kept() {
    let sandbox = Sandbox::new();
    let path = saved(&sandbox.finding("panic --cases 400"), "input");
    sandbox.write(&path, "edited");
    sandbox.expect_refusal("faulty run panic --cases 400", "is in the way");
    assert_eq!(sandbox.text(&path), "edited");
}

#[test]
fn a_link_is_written_through_even_if_it_leads_nowhere_yet() {
    let sandbox = Sandbox::new();
    sandbox.write("in/plain", "text");
    for command in ["encode sound in/plain", "sizes sound --update --baseline"] {
        sandbox.expect(0, "rm -f in/link in/next new; ln -s next in/link; ln -s ../new in/next");
        sandbox.expect(0, &format!("faulty {command} in/link && test -L in/link -a -s new"));
    }
    sandbox
        .expect_refusal("ln -s loop loop; faulty encode sound in/plain loop", "cannot write loop");
}

#[test]
fn a_limit_on_file_size_gets_a_message() {
    let sandbox = Sandbox::new();
    sandbox.write("plain", "abcdefgh".repeat(1000));
    for command in [SHORT_RUN, "faulty encode sound plain stream"] {
        sandbox.expect_refusal(&format!("ulimit -f 4; {command}"), "File too large");
    }
}
