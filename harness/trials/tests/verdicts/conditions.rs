//! A case does not pass for want of the `--decoder` or the limit that it was found with.

use crate::sandbox::text;
use crate::support::{Sandbox, assert_has, findings};

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../corpus/stored");

fn stored(name: &str) -> String {
    shell_words::quote(&format!("{STORED}/{name}")).into_owned()
}

fn offered(log: &str) -> &str {
    log.lines().find_map(|line| Some(line.split_once("type: ")?.1)).unwrap()
}

#[test]
fn a_foreign_finding_needs_its_decoder_and_never_starts_it() {
    let sandbox = Sandbox::new();
    sandbox.write("v/reject/bad", [9]);
    sandbox.expect(1, "faulty conform sound --count 0 --vectors v --decoder 'touch ran' >log");
    sandbox.expect(0, "rm ran; cp -r reports/out/findings corpus; mv reports/out out");
    let report = sandbox.report_in("out");
    let case = text(&findings(&report)[0]["case"]);
    for command in [
        &format!("replay {case}"),
        &format!("minimize {case}"),
        "replay corpus/*.case",
        "replay corpus/*.bin",
        "replay --in-process corpus/*.bin",
        "replay out",
        "replay log",
        "--exact sound::corpus",
    ] {
        let log = sandbox.expect(2, &format!("faulty {command}"));
        assert!(!sandbox.path("ran").exists() && !log.contains("clean"), "{command}: {log}");
        assert_has(&sandbox.expect(1, offered(&log)), "accepts-invalid:command");
        sandbox.expect(0, "rm ran");
    }
    sandbox.expect(0, "faulty replay corpus --decoder 'faulty decode sound'");
    sandbox.expect_refusal("echo >>corpus/*.bin; faulty replay corpus/*.bin", "--decoder");
}

#[test]
fn so_does_one_that_the_first_release_stored() {
    let sandbox = Sandbox::new();
    let folder = stored("foreign-1");
    for path in ["", "/findings/*.case", "/findings/*.bin", "/report.json", ".log"] {
        let log = sandbox.expect(2, &format!("faulty replay {folder}{path}"));
        assert!(offered(&log).ends_with(" --decoder 'head -c 1'"), "{log}");
    }
    let damage = format!("cp -r {folder} out; echo , >>out/report.json");
    sandbox.expect_refusal(&format!("{damage}; faulty replay out/findings"), "'head -c 1'");
    sandbox.expect_refusal("faulty replay - <out/junit.xml", "found with --decoder");
}

#[test]
fn stored_conditions_keep_their_meaning() {
    let log = Sandbox::new().expect(2, &format!("faulty replay {}", stored("conditions-1.txt")));
    let options = " --decoder 'sleep 9' --timeout 200ms --max-memory 67108864 --strict";
    assert!(offered(&log).ends_with(options), "{log}");
}

#[test]
fn a_fault_of_the_targets_own_needs_no_foreign_decoder() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding("panic --cases 400");
    let stream = text(&finding["input"]);
    sandbox.write("v/reject/stream", sandbox.read(&format!("reports/out/{stream}")));
    sandbox.expect(1, "faulty conform panic --count 0 --vectors v --decoder false --out out");
    let report = sandbox.report_in("out");
    let panic = findings(&report).into_iter().find(|found| found["kind"] == "panic").unwrap();
    assert_has(&sandbox.expect(1, text(&panic["replay"])), "an empty run");
    assert_has(&sandbox.expect(1, "faulty replay out"), "an empty run");
}

#[test]
fn a_case_keeps_the_limit_that_it_broke() {
    let sandbox = Sandbox::new();
    sandbox.write("v/reject/slow", "s");
    sandbox.expect(1, "faulty conform hang-or-dawdle --vectors v --timeout 50ms --out out");
    sandbox.expect(0, "cp -r out/findings kept");
    assert_has(&sandbox.expect(1, "faulty replay kept"), "hang:fast");
    assert!(!sandbox.expect(1, "faulty replay kept --timeout 1m").contains("hang:fast"));
}

#[test]
fn a_printed_command_does_the_same_in_any_shell() {
    let sandbox = Sandbox::new();
    sandbox.write("v/reject/bad", [9]);
    let decoder = "sh -c 'true \"\\%s\u{e9}!\"\n\texit 0'\n\n";
    let mut conform = sandbox.command("conform sound --count 0 --vectors v --decoder");
    assert_eq!(conform.arg(decoder).output().unwrap().status.code(), Some(1));
    let report = sandbox.whole_report();
    let (_, word) = text(&findings(&report)[0]["replay"]).split_once("--decoder ").unwrap();
    let print = format!("printf %s {word}");
    assert_eq!(sandbox.paste(&print).text, decoder);
    assert_eq!(sandbox.expect(0, &print), decoder);
}
