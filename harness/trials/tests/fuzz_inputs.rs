//! A fuzzer's structured crash file replays and shrinks in a program built without the fuzzer.

use std::process::Command;

const CHUNK_LEN: u8 = 1;
const ADD: u8 = 0;
const SET: u8 = 1;
const SLOW: u8 = 0;
const FAST: u8 = 1;

/// One run of the toy format, with a wrong checksum.
fn run_of(len: u16) -> Vec<u8> {
    [&[2][..], &len.to_le_bytes(), b"a\0", b"????"].concat()
}

fn munged(decoder: u8, how: u8, operand: i64, stream: &[u8]) -> Vec<u8> {
    let munge = [&[CHUNK_LEN, 0, 0, 0, how][..], &operand.to_le_bytes()].concat();
    [b"\xb5stomp1\x01", &[decoder, 1][..], &munge, stream].concat()
}

#[track_caller]
fn assert_outcome(command: &str, target: &str, input: &[u8], status: i32, texts: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("crash"), input).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_faulty"))
        .args([command, "--target", target, "crash"])
        .current_dir(folder.path())
        .output()
        .unwrap();
    let shown = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{shown}");
    texts.iter().for_each(|text| assert!(shown.contains(text), "no `{text}` in {shown}"));
}

#[test]
fn a_munge_is_written_back_and_the_checksum_repaired() {
    let input = munged(SLOW, SET, 0, &run_of(9));
    let story = ["munge chunk.len[0] = 0 (was 9)", "repair crc"];
    assert_outcome("replay", "panic", &input, 1, &story);
    assert_outcome("replay", "sound", &input, 0, &["clean"]);
    assert_outcome("replay", "panic", &munged(SLOW, ADD, -9, &run_of(9)), 1, &story);
    assert_outcome("replay", "panic", &munged(SLOW, ADD, -8, &run_of(9)), 0, &["clean"]);
}

#[test]
fn no_munges_still_repair() {
    assert_outcome("replay", "panic", &run_of(0), 0, &["clean"]);
    let input = [b"\xb5stomp1\x01\0\0", &run_of(0)[..]].concat();
    assert_outcome("replay", "panic", &input, 1, &["repair crc"]);
}

/// The search for the length inverts its high byte, which makes the run empty.
#[test]
fn a_crash_during_the_search_for_a_field_replays() {
    let input = |decoder| munged(decoder, ADD, 1, &run_of(0xff00));
    assert_outcome("replay", "abort", &input(FAST), 1, &["abort:fast"]);
    assert_outcome("replay", "abort", &input(SLOW), 0, &["clean"]);
}

#[test]
fn a_round_trip_encodes_its_plain_data() {
    let input = |len| [b"\xb5stomp1\0\0", &vec![7; len][..]].concat();
    assert_outcome("replay", "declared-boundary", &input(1001), 1, &["one past the block"]);
    assert_outcome("replay", "declared-boundary", &input(1000), 0, &["clean"]);
}

#[test]
fn a_munged_stream_shrinks() {
    let stream = [&run_of(9)[..4].repeat(20), &run_of(9)[..]].concat();
    let input = munged(FAST, SET, 0, &stream);
    assert_outcome("minimize", "abort", &input, 1, &["from 89 bytes to 9"]);
}

#[test]
fn a_later_version_is_refused() {
    assert_outcome("replay", "sound", b"\xb5stomp2\0\0", 2, &["version 2"]);
}
