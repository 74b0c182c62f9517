//! `replay` takes a case, a file, a folder or a log.

use std::fs::{self, File};

use crate::support::{Ran, Sandbox, saved, text};

#[test]
fn a_case_line_is_one_shell_safe_word_that_needs_no_file() {
    let finding = Sandbox::new().finding("panic --cases 400");
    let case = text(&finding["case"]);
    assert!(case.starts_with("bs1.panic."));
    assert!(case.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte)));
    Sandbox::new().call(&format!("replay {case}")).exits(1).says("an empty run");
}

#[test]
fn a_saved_file_replays_alone_and_passes_once_the_fault_is_gone() {
    let (first, second) = (Sandbox::new(), Sandbox::new());
    let finding = first.finding("panic --cases 400");
    first.call("replay reports/out").exits(1).says("1 of 1 case failed");
    second.write("bare", first.read(&saved(&finding, "input")));
    second.call("replay bare --target panic").exits(1).says("an empty run");
    second.call("replay bare --target sound").exits(0).says("clean");
}

#[test]
fn a_log_replays_with_its_timestamps_and_colours_in_any_encoding() {
    let sandbox = Sandbox::new();
    let output = sandbox.call("run two-panics abort --only munge --cases 300").text;
    let stamped = |line| format!("2026-01-02T03:04:05.678Z \x1b[1;31m{line}\x1b[0m\r\n");
    let log: String = output.replace(" bs1.", " \x1b[36mbs1.").lines().map(stamped).collect();
    let utf16: Vec<u8> =
        format!("\u{feff}{log}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let elsewhere = Sandbox::new();
    for bytes in [log.into_bytes(), utf16] {
        elsewhere.write("night.log", bytes);
        elsewhere.call("replay night.log").exits(1).says("3 of 3 cases failed");
        let log = File::open(elsewhere.path("night.log")).unwrap();
        let piped = Ran::from(elsewhere.command("replay -").stdin(log).output().unwrap());
        piped.exits(1).says("3 of 3 cases failed");
    }
}

#[test]
fn a_damaged_line_does_not_keep_the_others_from_running() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding("panic --cases 400");
    let case = text(&finding["case"]);
    sandbox.write("cases.txt", format!("{}\n{case}\n", &case[..case.len() - 9]));
    sandbox.call("replay cases.txt").exits(1).says("cases.txt:1").says("1 of 1 case failed");
}

#[test]
fn a_large_input_is_named_by_hash_and_missed_by_name() {
    let (sandbox, elsewhere) = (Sandbox::new(), Sandbox::new());
    let noise = (0..9000u32)
        .flat_map(|index| crc32fast::hash(index.pow(2).to_string().as_bytes()).to_le_bytes());
    let plain: Vec<u8> = noise.take(15_000).chain([0; 30]).collect();
    sandbox.write("plain", plain);
    sandbox.call("encode panic plain stream").exits(0);
    let finding = sandbox.finding("panic --streams stream --only munge --cases 400 --fail-fast");
    let case = text(&finding["case"]);
    assert!(case.len() < 400);
    elsewhere.call(&format!("replay {case}")).exits(2).says("input is missing").says("SHA-256");
    elsewhere.write("kept/renamed", fs::read(sandbox.path(saved(&finding, "base"))).unwrap());
    elsewhere.call(&format!("replay {case} --search kept")).exits(1).says("an empty run");
}

#[test]
fn in_process_a_crash_is_the_programs_own() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding("abort --cases 400");
    let replay = format!("replay --in-process {}", text(&finding["case"]));
    let status = sandbox.command(&replay).output().unwrap().status;
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&status), Some(6));
}

#[test]
fn with_no_command_the_program_is_a_test_binary_that_replays_the_corpus() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding("panic --cases 400");
    sandbox.write("corpus/empty-run.case", text(&finding["case"]));
    sandbox.call("--list --format terse").exits(0).says("panic::corpus: test\npanic: test\n");
    sandbox.call("--exact sound::corpus").exits(0).says("1 passed");
    sandbox.call("--exact panic::corpus").exits(1).says("an empty run");
    sandbox.call("--exact no-such-test").exits(0).says("0 passed");
    sandbox.write("corpus/allowed.txt", format!("panic {} known", text(&finding["signature"])));
    sandbox.call("--exact panic::corpus").exits(0).says("1 passed");
}

#[test]
fn a_test_binary_takes_several_filters_as_libtest_does() {
    let sandbox = Sandbox::new();
    let listed =
        |arguments: &str| sandbox.call(&format!("--list {arguments}")).exits(0).text.clone();
    assert_eq!(listed("--exact panic varint --no-capture"), "panic: test\nvarint: test\n");
    assert_eq!(listed("low-fir high-fir varin --skip high"), "low-first: test\nvarint: test\n");
}
