//! libtest's flags mean here what they mean there.

use crate::sandbox::text;
use crate::support::{Sandbox, assert_has};

const TESTS: &str = "faulty --exact panic::corpus varint::corpus";

/// The first of the two tests fails.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("corpus/a.case", text(&sandbox.finding("panic --cases 400")["case"]));
    sandbox
}

#[test]
fn each_flag_is_taken() {
    let sandbox = sandbox();
    for (flags, status, summary) in [
        ("-Zunstable-options --report-time --ensure-time --shuffle", 1, "1 passed; 1 failed"),
        ("--shuffle-seed 3 --nocapture --no-capture -q", 1, "1 passed; 1 failed"),
        ("--test --bench", 1, "1 passed; 1 failed"),
        ("--bench", 0, "2 ignored"),
        ("--fail-fast", 1, "0 passed; 1 failed; 1 ignored"),
    ] {
        assert_has(&sandbox.expect(status, &format!("{TESTS} {flags}")), summary);
    }
}

#[test]
fn junit_has_standard_output_to_itself() {
    let xml = sandbox().expect(1, &format!("{TESTS} --format junit 2>log"));
    let document = roxmltree::Document::parse(&xml).unwrap();
    let count = |name| document.descendants().filter(|node| node.has_tag_name(name)).count();
    assert_eq!((count("testcase"), count("failure")), (2, 1));
}
