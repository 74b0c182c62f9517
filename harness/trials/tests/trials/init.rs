//! `init` adds what is missing, and keeps all else.

use std::fs;

use crate::support::{Ran, Sandbox};

const MANIFEST: &str = "\
# Our codec.
[package]
name    = \"my-codec\"   # aligned
version = \"1.0.0\"

[dependencies]
zebra = \"1\"  # last on purpose

[features]
default = []
";

fn with_crate(folder: &str, manifest: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("{folder}/Cargo.toml"), manifest);
    sandbox.write(&format!("{folder}/src/lib.rs"), "");
    sandbox
}

fn read(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[test]
fn it_keeps_the_manifests_lines_and_is_safe_to_run_twice() {
    for original in [MANIFEST.to_owned(), format!("\u{feff}{}", MANIFEST.replace('\n', "\r\n"))] {
        let sandbox = with_crate(".", &original);
        sandbox.call("init --git file:///b").exits(0).says("updated Cargo.toml").says("Next:");
        let manifest = read(&sandbox, "Cargo.toml");
        let mut lines = manifest.split_inclusive('\n');
        assert!(
            original.split_inclusive('\n').all(|old| lines.any(|line| line == old)),
            "{manifest}"
        );
        assert!(manifest.contains("bitstomp-points = { git = \"file:///b\" }"), "{manifest}");
        assert!(manifest.contains("harness = false"));
        assert!(read(&sandbox, "tests/stomp.rs").contains("my_codec::decode"));

        sandbox.write("fuzz/fuzz_targets/stomp.rs", "edited");
        sandbox.call("init").exits(0).says("nothing was changed");
        assert_eq!(read(&sandbox, "Cargo.toml"), manifest);
        assert_eq!(read(&sandbox, "fuzz/fuzz_targets/stomp.rs"), "edited");
    }
}

#[test]
fn in_a_workspace_it_sets_up_the_member_around_it() {
    let sandbox = with_crate("member", MANIFEST);
    sandbox.write("Cargo.toml", "[workspace]\nmembers = [\"member\"]\n");
    sandbox.call("init").exits(2).says("run this in the member");
    let mut init = sandbox.command("init");
    Ran::from(init.current_dir(sandbox.path("member/src")).output().unwrap()).exits(0);
    assert!(read(&sandbox, "member/Cargo.toml").contains("harness/points\" }"));
    assert_eq!(read(&sandbox, "Cargo.toml"), "[workspace]\nmembers = [\"member\"]\n");
}

#[test]
fn it_joins_a_fuzz_package_that_is_there() {
    let sandbox = with_crate(".", MANIFEST);
    let theirs = "[package]\nname = \"f\"\n\n[dependencies.my-codec]\npath = \"..\"\n\n[[bin]]\nname = \"old\"\n";
    sandbox.write("fuzz/Cargo.toml", theirs);
    sandbox.call("init").exits(0).says("updated fuzz/Cargo.toml");
    let manifest = read(&sandbox, "fuzz/Cargo.toml");
    let counts = ["my-codec", "name = \"old\"", "name = \"stomp\"", "[\"libfuzzer\"]"];
    assert_eq!(counts.map(|text| manifest.matches(text).count()), [1; 4], "{manifest}");
}

#[test]
fn a_refusal_names_its_cause_and_changes_nothing() {
    Sandbox::new().call("init").exits(2).says("no Cargo.toml");
    with_crate(".", "[package]\nname = \n").call("init").exits(2).says("Cargo.toml:2:");
    let sandbox = with_crate(".", MANIFEST);
    sandbox.call("init --path src").exits(2).says("no checkout");
    sandbox.write("fuzz/Cargo.toml", "[broken");
    sandbox.call("init").exits(2).says("fuzz/Cargo.toml:1:");
    sandbox.write("tests/stomp.rs", "#[test]\nfn dance() {}\n");
    sandbox.call("init").exits(2).says("another test");
    fs::remove_file(sandbox.path("src/lib.rs")).unwrap();
    sandbox.call("init").exits(2).says("no library");
    assert_eq!(read(&sandbox, "Cargo.toml"), MANIFEST);
}
