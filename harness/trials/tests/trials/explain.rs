//! `explain` gives each field, and where and why decoding stopped.

use crate::support::{Ran, Sandbox};

/// Three literal bytes, a run of `len` sevens, and the end.
fn stream(len: u8) -> Vec<u8> {
    let body = [1, 3, 0, b'a', b'b', b'c', 2, len, 0, 7, 0];
    [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat()
}

fn explain(target: &str, stream: &[u8]) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("stream", stream);
    sandbox.call(&format!("explain {target} stream"))
}

/// Bit offset, point and value.
fn rows(ran: &Ran) -> Vec<String> {
    let row = |line: &str| {
        let words: Vec<_> = line.split_whitespace().collect();
        format!("{} {} {}", words[0], words[2], words[3])
    };
    ran.text.lines().skip(1).take_while(|line| !line.is_empty()).map(row).collect()
}

#[test]
fn a_valid_stream() {
    let ran = explain("sound", &stream(9));
    ran.exits(0).says("accepted the stream: 12 bytes of output, from 15 of 15 bytes");
    let fields = [
        "0 chunk.kind 1",
        "8 chunk.len 3",
        "48 chunk.kind 2",
        "56 chunk.len 9",
        "72 run.byte 7",
        "80 chunk.kind 0",
    ];
    assert_eq!(rows(&ran)[..6], fields);
}

#[test]
fn a_rejected_stream() {
    let mut stream = stream(9);
    explain("sound", &stream[..9]).says("after chunk.len at bit 56 (byte 7): truncated");
    stream[4] ^= 1;
    explain("sound", &stream)
        .says("but the decoder computed")
        .says("at bit 88 (byte 11): wrong checksum");
}

#[test]
fn a_crash_keeps_the_fields_before_it() {
    let ran = explain("lone-abort", &stream(0));
    ran.exits(1).says("failed after crc at bit 88 (byte 11): it aborted");
    assert_eq!(rows(&ran)[3], "56 chunk.len 0");
}

#[test]
fn narrow_fields_are_placed_in_either_bit_order_and_direction() {
    for (target, first, second) in
        [("low-first", 32, 35), ("high-first", 32, 35), ("backwards", 117, 104)]
    {
        let sandbox = Sandbox::new();
        sandbox.write("plain", "abc");
        sandbox.call(&format!("encode {target} plain stream")).exits(0);
        let ran = sandbox.call(&format!("explain {target} stream"));
        assert_eq!(rows(&ran)[1..3], [format!("{first} first 5"), format!("{second} second 4321")]);
    }
}

#[test]
fn a_run_of_like_fields_is_folded_unless_all_are_asked_for() {
    let body = [[2, 9, 0, 7].repeat(200), vec![0]].concat();
    let sandbox = Sandbox::new();
    sandbox.write("stream", [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat());
    let [folded, all] =
        ["", "--all"].map(|flag| sandbox.call(&format!("explain sound stream {flag}")));
    folded.says("591 more fields: ").says("--all");
    all.omits("more fields");
    let [folded, all] = [rows(&folded), rows(&all)];
    assert_eq!((all.len(), &folded[..3], &folded[4..]), (602, &all[..3], &all[594..]));
    assert_eq!(all[601], "6408 crc ".to_owned() + &crc32fast::hash(&body).to_string());
}
