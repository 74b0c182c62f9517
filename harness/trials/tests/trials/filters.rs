//! `encode` and `decode` destroy nothing.

use std::os::unix::fs::symlink;

use crate::support::Sandbox;

const PLAIN: &str = "plain data, with a ruuuuuuuuuuuuun";

fn program() -> String {
    shell_words::quote(env!("CARGO_BIN_EXE_faulty")).into_owned()
}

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
    let program = program();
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
    for redirected in ["plain >>plain", "<plain >>link", "- plain <plain"] {
        let line = format!("{} encode sound {redirected}", program());
        sandbox.paste(&line).exits(2).says("both the input");
    }
    assert_eq!(sandbox.read("plain"), PLAIN.as_bytes());
}

#[test]
fn standard_output_by_its_name_is_appended_to() {
    let sandbox = with_stream();
    sandbox.write("log", "before ");
    sandbox.paste(&format!("{} decode sound stream /dev/stdout >>log", program())).exits(0);
    assert_eq!(sandbox.read("log"), format!("before {PLAIN}").as_bytes());
}
