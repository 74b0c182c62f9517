//! `conform --vectors`: the layouts that it reads, and those that it refuses.

use crate::support::{Sandbox, assert_has, items};

const CONFORM: &str = "faulty conform sound-bare --vectors v --out out";
/// Of `abc`.
const HASH: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

/// With the stream `v/accept/abc.toy`, and no expected output for it.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "mkdir -p v/accept && printf abc | faulty encode sound >v/accept/abc.toy");
    sandbox
}

#[test]
fn an_expected_output_is_a_plain_file_or_a_hash() {
    for (name, right) in [("abc", "abc"), ("abc.toy.plain", "abc"), ("abc.toy.sha256", HASH)] {
        let (sandbox, name) = (sandbox(), format!("v/accept/{name}"));
        sandbox.write(&name, right);
        sandbox.write("v/reject/cut.toy", [1]);
        sandbox.expect(0, CONFORM);
        let report = sandbox.report_in("out");
        let rows = items(&report["targets"][0]["conformance"]["vectors"]);
        let names: Vec<_> = rows.map(|row| &row["name"]).collect();
        assert_eq!(names, ["accept/abc.toy", "reject/cut.toy"]);
        sandbox.write(&name, right.replace('a', "b"));
        assert_has(&sandbox.expect(1, CONFORM), "accept/abc.toy  FAIL");
    }
}

#[test]
fn a_hash_is_read_as_the_usual_tools_write_it() {
    let (sandbox, upper) = (sandbox(), HASH.to_uppercase());
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let other = "0".repeat(64);
    for file in [
        format!("{HASH}  -\n").into_bytes(),
        format!("\\{HASH} *a\\\\b\r\n").into_bytes(),
        format!("SHA256 (abc) = {HASH}\n").into_bytes(),
        format!("{HASH}  {other}\n").into_bytes(),
        format!("\u{feff}{upper}").into_bytes(),
        utf16(format!("\u{feff}Algorithm Hash Path\r\nSHA256 {upper} C:\\abc\r\n")),
    ] {
        sandbox.write("v/accept/abc.toy.sha256", file);
        sandbox.expect(0, CONFORM);
    }
}

#[test]
fn a_folder_that_would_test_less_than_it_seems_to_is_refused() {
    let sandbox = sandbox();
    sandbox.expect_refusal(CONFORM, "abc.toy has no expected output");
    sandbox.write("v/accept/abc.toy.sha256", &HASH[1..]);
    sandbox.expect_refusal(CONFORM, "abc.toy.sha256 holds no SHA-256");
    sandbox.write("v/accept/abc.toy.sha256", format!("{}  other\n{HASH}  abc\n", "0".repeat(64)));
    sandbox.expect_refusal(CONFORM, "abc.toy.sha256 holds several hashes");
    sandbox.expect_refusal("faulty conform sound --vectors v/accept", "holds no vectors");
    sandbox.expect_refusal("faulty conform sound --vectors nowhere", "cannot read nowhere");
    sandbox.write("v/accept/abc.toy.sha256", HASH);
    sandbox.write("v/accept/lost.toy.sha256", HASH);
    sandbox.expect_refusal(CONFORM, "v/accept/lost.toy is missing");
}

#[test]
fn the_hash_of_the_stream_itself_is_pointed_out() {
    let sandbox = sandbox();
    sandbox.expect(0, "sha256sum v/accept/abc.toy >v/accept/abc.toy.sha256");
    assert_has(&sandbox.expect(1, CONFORM), "accept/abc.toy is that of the stream itself");
}

#[test]
fn no_vectors_is_no_pass() {
    Sandbox::new().expect(3, "faulty conform sound-bare");
}

#[test]
fn generated_vectors_fail_the_faulty_decoder_alone() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "faulty generate sound --out v && faulty conform sound-bare --vectors v");
    let table = sandbox.expect(1, "faulty conform reserved-kind");
    assert_has(&table, "FAIL accepts-invalid");
    assert!(table.lines().filter(|row| row.contains("FAIL")).all(|row| row.contains("/reject/")));
}
