//! `--decoder`, with programs that behave and programs that do not.

use std::fs;

use crate::support::{Sandbox, assert_has, findings, items, wait_until};

/// One valid stream, several times a pipe's capacity, and one invalid stream as long.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let plain: Vec<u8> = (0..300_000u32).map(|index| (index % 251) as u8).collect();
    sandbox.write_vector("valid/accept/long", &plain);
    sandbox.write("invalid/reject/long", [9; 300_000]);
    sandbox
}

/// The signatures of the findings when the decoder is this shell script.
#[track_caller]
fn signatures(sandbox: &Sandbox, options: &str, script: &str) -> Vec<String> {
    sandbox.write("decoder.sh", script);
    let command =
        format!("faulty conform sound-bare {options} --decoder 'bash decoder.sh' --out out");
    let output = sandbox.shell(&command).output().unwrap();
    let report = sandbox.report_in("out");
    let signature = |finding: &serde_json::Value| finding["signature"].as_str().unwrap().to_owned();
    let signatures: Vec<_> = findings(&report).into_iter().map(signature).collect();
    assert_eq!(output.status.code(), Some(i32::from(!signatures.is_empty())), "{output:?}");
    signatures
}

#[track_caller]
fn assert_ends(sandbox: &Sandbox, pid_file: &str) {
    let stat = format!("/proc/{}/stat", sandbox.text(pid_file).trim());
    wait_until("the child ends", || {
        fs::read_to_string(&stat).map_or(true, |text| text.contains(") Z"))
    });
}

#[test]
fn streams_and_files_may_be_mixed() {
    let sandbox = sandbox();
    for decoder in [
        "faulty decode sound",
        "faulty decode sound {in}",
        "faulty decode sound - {out}",
        "faulty decode sound {in} {out}",
        r#"sh -c "echo chatter; faulty decode sound {in} {out}""#,
    ] {
        let vectors = "--vectors valid --vectors invalid --count 3";
        sandbox
            .expect(0, &format!("faulty conform sound {vectors} --decoder '{decoder}' --out out"));
        let conformance = &sandbox.report_in("out")["targets"][0]["conformance"];
        assert_eq!(conformance["decoders"][3], "command");
        assert!(items(&conformance["vectors"]).all(|row| row["results"][3]["result"] == "pass"));
    }
}

#[test]
fn an_earlier_output_file_is_not_taken_for_the_next() {
    let sandbox = sandbox();
    sandbox.write_vector("twice/accept/1", b"same");
    sandbox.write_vector("twice/accept/2", b"same");
    sandbox.write("once.sh", "mkdir done || exit 0; faulty decode sound - $1");
    sandbox.expect(1, "faulty conform sound-bare -j1 --vectors twice --decoder 'sh once.sh {out}'");
}

#[test]
fn the_status_is_the_verdict() {
    let sandbox = sandbox();
    let decode = "faulty decode sound";
    for (vectors, script, wanted) in [
        ("valid", format!("{decode}; exit 7"), "rejects-valid"),
        ("valid", format!("{decode}; kill -SEGV $$"), "SIGSEGV"),
        ("valid", format!("{decode}; echo"), "command"),
        ("invalid", format!("{decode}; true"), "accepts-invalid"),
        ("invalid", "kill -ABRT $$".to_owned(), "SIGABRT"),
    ] {
        let found = signatures(&sandbox, &format!("--vectors {vectors}"), &script);
        assert!(matches!(&found[..], [one] if one.contains(wanted)), "{script}: {found:?}");
    }
}

#[test]
fn a_program_may_stop_reading_early() {
    assert_eq!(signatures(&sandbox(), "--vectors invalid", "head -c 1; exit 1"), [""; 0]);
    assert_eq!(signatures(&sandbox(), "--vectors invalid", "exec <&-; sleep 0.1; exit 1"), [""; 0]);
}

#[test]
fn a_program_may_write_much_before_it_reads() {
    let script = "head -c 1000000 /dev/zero >&2; cat valid/accept/long.plain; cat >/dev/null";
    assert_eq!(signatures(&sandbox(), "--vectors valid", script), [""; 0]);
}

#[test]
fn the_output_ends_when_its_last_writer_closes_it() {
    let script = "(sleep 0.3; cat valid/accept/long.plain) & exit 0";
    assert_eq!(signatures(&sandbox(), "--vectors valid", script), [""; 0]);
}

#[test]
fn a_flood_is_cut_off() {
    let sandbox = sandbox();
    sandbox.write("short/reject/short", [9]);
    for decoder in ["yes", "cp /dev/zero {out}"] {
        let command =
            format!("faulty conform sound-bare --vectors short --decoder '{decoder}' --out out");
        sandbox.expect(1, &format!("{command} --timeout 60s"));
        assert_eq!(findings(&sandbox.report_in("out"))[0]["kind"], "output");
    }
}

#[test]
fn a_hang_is_found_and_its_children_are_ended() {
    for (script, wanted) in [
        ("sleep 600 & echo $! >child; wait", "hang"),
        ("sleep 600 & echo $! >child; yes >&2", "hang"),
        ("sleep 600 & echo $! >child; faulty decode sound", "hang"),
        ("sleep 600 & echo $! >child; kill -SEGV $$", "SIGSEGV"),
    ] {
        let sandbox = sandbox();
        let found = signatures(&sandbox, "--vectors valid --timeout 500ms", script);
        assert!(matches!(&found[..], [one] if one.contains(wanted)), "{script}: {found:?}");
        assert_ends(&sandbox, "child");
    }
}

#[test]
fn a_child_that_lets_go_of_the_output_is_no_fault() {
    let sandbox = sandbox();
    let script = "sleep 600 >/dev/null & echo $! >child; faulty decode sound";
    assert_eq!(signatures(&sandbox, "--vectors valid", script), [""; 0]);
    assert_ends(&sandbox, "child");
}

#[test]
fn a_command_that_cannot_run_is_bad_usage() {
    let sandbox = sandbox();
    sandbox.write("orphan", "#!/no/such/interpreter\n");
    sandbox.expect(0, "chmod +x orphan");
    for (decoder, cause) in [
        ("''", "needs a command"),
        ("no-such-decoder", "`no-such-decoder` was not found"),
        ("valid/accept/long", "not executable"),
        ("'cat | cat'", "runs no shell"),
        (r#"'cat "open'"#, "missing closing quote"),
        ("./orphan", "cannot run ./orphan"),
    ] {
        sandbox.expect_refusal(&format!("faulty conform sound --decoder {decoder}"), cause);
    }
}

#[test]
fn no_shell_reads_the_command() {
    let sandbox = sandbox();
    sandbox.expect(1, "faulty conform sound --count 1 --decoder 'echo $(touch made) ; touch made'");
    assert!(!sandbox.path("made").exists());
}

#[test]
fn run_passes_a_sound_program() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "faulty run sound --cases 60 --decoder 'faulty decode sound' --out out");
    let report = sandbox.report_in("out");
    assert!(items(&report["targets"][0]["points"]).all(|point| point["written"] != 0));
}

/// The fault lies behind the checksum, and only the reference's points can lead there.
#[test]
fn run_munges_for_a_program_and_the_printed_line_replays() {
    let sandbox = Sandbox::new();
    let decoder = "'sh -c \"true\nexec faulty decode abort\"'";
    let log = sandbox.expect(
        1,
        &format!("faulty run strict --only munge --cases 1500 --decoder {decoder} --out out"),
    );
    assert_has(&log, "munge chunk.len[0] = 0");
    assert_has(&log, "repair crc");
    let line = log.lines().find_map(|line| line.strip_prefix("  replay  ")).unwrap();
    let signature =
        findings(&sandbox.report_in("out"))[0]["signature"].as_str().unwrap().to_owned();
    assert_has(&sandbox.expect(1, line), &signature);
}
