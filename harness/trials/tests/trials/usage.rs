//! Bad usage gets a message that names the cause, and status 2.

use crate::support::{Ran, Sandbox};

#[test]
fn each_mistake_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "not a case");
    for (arguments, named) in [
        ("run sound --input no/such/path", "no/such/path"),
        ("run sound --streams gone.bin", "gone.bin"),
        ("run sound --baseline gone.snap", "gone.snap"),
        ("run sound --allow gone.txt", "gone.txt"),
        ("run sound --out file", "file"),
        ("run suond", "suond"),
        ("run sound --seed 12x", "12x"),
        ("run sound --seed -1", "-1"),
        ("run sound --seed 18446744073709551616", "18446744073709551616"),
        ("run sound --only mung", "mung"),
        ("run sound --time soon", "soon"),
        ("run sound --jobs 0", "--jobs"),
        ("run sound --shard 0/2", "0/2"),
        ("replay gone.case", "gone.case"),
        ("replay bs1.sound.eJwAAAA", "bs1.sound.eJwAAAA"),
        ("replay bs9.sound.eJwAAAA", "version 9"),
        ("replay file", "--target"),
        ("replay file --target suond", "suond"),
        ("minimize gone.bin", "gone.bin"),
        ("explain sound gone.bin", "gone.bin"),
        ("points suond", "suond"),
        ("sizes sound --tolerance lots", "lots"),
        ("encode sound --level ultra file", "ultra"),
        ("decode sound-bare --reference file", "no reference"),
        ("rnu", "rnu"),
        ("--verison", "--version"),
    ] {
        sandbox.call(arguments).exits(2).says(named);
    }
}

#[test]
fn a_misspelt_target_gets_a_suggestion() {
    Sandbox::new().call("run two-panic").exits(2).says("`two-panics`");
}

#[test]
fn a_run_that_tests_nothing_has_status_3() {
    let sandbox = Sandbox::new();
    sandbox.call("run sound --cases 0").exits(3).says("nothing was tested");
    sandbox.call("run panic --only generate").exits(3).says("no generator");
    sandbox.write("notes.txt", "no case");
    sandbox.call("replay notes.txt").exits(3).says("notes.txt, which holds no case line");
    sandbox.call("minimize notes.txt").exits(2).says("--target NAME");
}

#[test]
fn input_folders_with_no_file_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("corpus/.gitkeep", "");
    for command in ["run sound --input", "run sound --streams", "sizes sound --update --input"] {
        sandbox.call(&format!("{command} corpus")).exits(2).says("corpus holds no visible files");
    }
    sandbox.write("plain", "some text");
    for (full, empty) in
        [("--input", "--streams"), ("--streams", "--input"), ("--input", "--input")]
    {
        let run = format!("run sound --cases 10 {full} plain {empty} corpus");
        sandbox.call(&run).exits(2).says("corpus holds no visible files");
    }
}

#[test]
fn a_pipe_gets_plain_text_whatever_a_decoder_says() {
    let ran = Sandbox::new().call("run panic-markup --cases 200");
    ran.exits(1).says("<b>");
    assert!(!ran.text.contains(['\x1b', '\x07', '\r', '\u{202e}']), "{:?}", ran.text);
}

#[test]
fn colour_follows_the_usual_variables() {
    let has_colour = |variables: &[&str]| {
        let sandbox = Sandbox::new();
        let mut run = sandbox.command("run sound --cases 10");
        run.env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1")));
        run.output().unwrap().stdout.contains(&0x1b)
    };
    assert!(has_colour(&["CLICOLOR_FORCE"]));
    assert!(!has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_is_no_error_and_costs_no_report() {
    let sandbox = Sandbox::new();
    sandbox.write("plain", "abc");
    sandbox.call("encode sound plain stream").exits(0);
    for arguments in [
        "list",
        "help",
        "completions zsh",
        "points sound",
        "explain sound stream",
        "decode sound stream",
        "run sound --cases 50",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(arguments).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments}: {output:?}");
    }
    assert!(sandbox.report()["cases"].as_u64() > Some(0));
}

#[test]
fn a_result_that_cannot_be_written_is_an_error() {
    let sandbox = Sandbox::new();
    for arguments in ["list", "completions zsh", "points sound", "encode sound"] {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let ran = Ran::from(sandbox.command(arguments).stdout(full).output().unwrap());
        ran.exits(2).says("cannot write standard output");
    }
}

#[test]
fn completions_know_the_commands_and_targets() {
    for shell in ["bash", "zsh"] {
        Sandbox::new()
            .call(&format!("completions {shell}"))
            .exits(0)
            .says("minimize")
            .says("two-panics");
    }
}

#[test]
fn an_input_folder_may_hold_anything() {
    use std::os::unix::{ffi::OsStrExt, fs::symlink};
    let sandbox = Sandbox::new();
    for name in ["empty", "-dash", "two words", "new\nline", ".hidden", ".git/config"] {
        sandbox.write(&format!("in/{name}"), if name == "empty" { "" } else { name });
    }
    std::fs::write(sandbox.path(std::ffi::OsStr::from_bytes(b"in/\xff\xfe")), "not UTF-8").unwrap();
    for (link, destination) in [("up", "."), ("self", "self"), ("gone", "nowhere")] {
        symlink(destination, sandbox.path("in").join(link)).unwrap();
    }
    assert_eq!(sandbox.clean_run("sound --input in --only roundtrip")["cases"], 5);
}
