//! Our own `decode` command as a foreign decoder.

use std::process::Command;

const BITSTOMP: &str = env!("CARGO_BIN_EXE_bitstomp");

/// Returns what the program printed.
#[track_caller]
fn expect(status: i32, arguments: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new(BITSTOMP).args(arguments).current_dir(&folder).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{arguments:?}\n{text}");
    text
}

#[test]
fn decode_passes_a_run_of_every_target() {
    for row in expect(0, &["list"]).lines().skip(1).take_while(|row| !row.is_empty()) {
        let target = row.split(' ').next().unwrap();
        let decoder = format!("'{BITSTOMP}' decode {target}");
        expect(0, &["run", target, "--cases", "20", "--decoder", &decoder]);
    }
}

#[test]
fn the_points_of_the_decoders_that_a_program_replaces_are_not_missed() {
    let decoder = format!("'{BITSTOMP}' decode lz4-block");
    let log = expect(0, &["run", "lz4-block", "--cases", "20", "--decoder", &decoder]);
    assert!(!log.contains("never reached"), "{log}");
}

#[test]
fn a_run_catches_a_wrapper_that_hides_errors_or_loses_bytes() {
    for (fault, kind) in [("; true", "accepts-invalid"), ("| tr -d e", "wrong-bytes")] {
        let decoder = format!(r#"sh -c '"$0" decode gzip {fault}' '{BITSTOMP}'"#);
        let log =
            expect(1, &["run", "gzip", "--only", "munge", "--cases", "60", "--decoder", &decoder]);
        assert!(log.contains(&format!("finding gzip {kind}:command")), "{log}");
    }
}
