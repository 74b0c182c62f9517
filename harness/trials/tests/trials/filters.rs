//! `encode` and `decode` destroy nothing.

use std::os::unix::fs::symlink;

use crate::support::Sandbox;

const PLAIN: &str = "plain data, with a ruuuuuuuuuuuuun";

fn with_stream() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plain", PLAIN);
    sandbox.call("encode sound plain stream").exits(0);
    sandbox
}

#[test]
fn they_round_trip_through_files_and_pipes() {
    let sandbox = with_stream();
    sandbox.call("decode sound --reference stream back").exits(0);
    assert_eq!(sandbox.read("back"), PLAIN.as_bytes());
    let program = shell_words::quote(env!("CARGO_BIN_EXE_faulty"));
    let piped = sandbox.paste(&format!("{program} encode sound <plain | {program} decode sound"));
    assert_eq!(piped.exits(0).text, PLAIN);
}

#[test]
fn a_rejected_stream_leaves_the_output_as_it_was() {
    let sandbox = with_stream();
    sandbox.write("cut", &sandbox.read("stream")[..9]);
    sandbox.call("decode sound cut plain").exits(1).says("truncated");
    assert_eq!(sandbox.read("plain"), PLAIN.as_bytes());
    sandbox.call("decode sound cut new").exits(1);
    assert!(!sandbox.path("new").exists());
}

#[test]
fn the_input_is_never_the_output() {
    let sandbox = with_stream();
    symlink("plain", sandbox.path("link")).unwrap();
    for output in ["plain", "./plain", "link"] {
        sandbox.call(&format!("encode sound plain {output}")).exits(2).says("both the input");
    }
    assert_eq!(sandbox.read("plain"), PLAIN.as_bytes());
}
