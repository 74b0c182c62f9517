//! Stored files that are sound, but are from a later version or ask for too much.

use crate::support::Sandbox;

/// Each line is a case, then the words that its refusal must hold.
const REFUSED: &str = include_str!("refused-lines.txt");

#[test]
fn each_refusal_names_its_cause() {
    let sandbox = Sandbox::new();
    for (case, cause) in REFUSED.lines().map(|line| line.split_once(' ').unwrap()) {
        sandbox.write("log", format!("  replay  faulty replay {case}\n"));
        for argument in [case, "log"] {
            sandbox.expect_refusal(&format!("faulty replay {argument}"), cause);
        }
    }
}

#[test]
fn a_stream_is_not_judged_without_the_line_beside_it() {
    let sandbox = Sandbox::new();
    sandbox.write("sound-0.bin", "stream");
    sandbox.write("sound-0.case", "bs2.sound.eJwAAAA");
    sandbox.expect_refusal("faulty replay sound-0.bin", "version 2");
    sandbox.expect(0, "faulty replay sound-0.bin --target sound");
}

#[test]
fn a_later_report_or_fuzz_input_is_not_called_damaged() {
    let sandbox = Sandbox::new();
    let report = include_str!("../../../../corpus/reports/1-run/report.json");
    sandbox.write("run/report.json", report.replace(r#""kind": "panic""#, r#""kind": "novel""#));
    sandbox.expect_refusal("faulty merge run --out out", "from a later version");
    sandbox.write("crash", b"\xb5stomp2");
    sandbox.expect_refusal(
        "faulty replay crash --target sound",
        "crash: this fuzz input has version 2",
    );
}
