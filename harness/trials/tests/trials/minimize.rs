//! One call of `minimize` goes as far as a second would.

use crate::support::{Sandbox, saved};

/// The length that it ends at, which a second call must not lower.
#[track_caller]
fn minimized(sandbox: &Sandbox, arguments: &str, options: &str) -> usize {
    let [first, second] = [format!("{arguments} --out small"), "small/findings --out again".into()]
        .map(|arguments| {
            let ran = sandbox.call(&format!("minimize {arguments} {options}"));
            let (_, sizes) =
                ran.exits(1).says("minimizing").text.split_once("minimized from").unwrap();
            sizes.lines().next().unwrap().rsplit(' ').next().unwrap().parse().unwrap()
        });
    assert_eq!(first, second);
    first
}

/// A valid stream with a long literal, and then these chunks.
fn padded(chunks: &[u8]) -> Vec<u8> {
    let body = [&[1, 0, 2][..], &[b'x'; 512], chunks, &[0]].concat();
    [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat()
}

#[test]
fn a_hang_shrinks_to_the_end() {
    let sandbox = Sandbox::new();
    sandbox.write("stream", padded(&[2, 0, 0, 9]));
    assert!(minimized(&sandbox, "stream --target spin", "--timeout 300ms") <= 12);
}

#[test]
fn a_hang_does_not_shrink_to_a_stream_that_is_only_slow() {
    let sandbox = Sandbox::new();
    sandbox.write("stream", [b's'; 23]);
    let ran = sandbox.call("minimize stream --target hang-if-long");
    ran.exits(1).says("down to").says("minimized from 23 bytes to 21");
}

#[test]
fn a_known_answer_shrinks_through_an_encoder() {
    let sandbox = Sandbox::new();
    sandbox.write("plain", [b"abcdefg".repeat(50), vec![b'g'; 40]].concat());
    let finding = sandbox.finding("known-by-peer --only roundtrip --input plain --fail-fast");
    assert_eq!(minimized(&sandbox, &saved(&finding, "case_file"), ""), 9);
}

#[test]
fn a_known_answer_shrinks_through_the_generator() {
    let sandbox = Sandbox::new();
    let stream = padded(&[2, 9, 0, b'g']);
    sandbox.write("plain", [&[b'x'; 512][..], &[b'g'; 9]].concat());
    sandbox.write("vectors/accept/long", stream);
    sandbox.paste("sha256sum <plain >vectors/accept/long.sha256").exits(0);
    assert_eq!(minimized(&sandbox, "vectors --target known-by-generator", ""), 9);
}
