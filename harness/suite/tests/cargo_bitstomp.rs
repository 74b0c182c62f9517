//! `cargo bitstomp` on small crates. These do not link the engine, which would take minutes to
//! build; .ci/steps/41-coverage has one that does.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use tempfile::TempDir;

struct Project(TempDir);

impl Project {
    /// A library with a build script, a macro, a path dependency, a program and each kind of test.
    fn new() -> Self {
        let project = Self(tempfile::Builder::new().prefix("a project ").tempdir().unwrap());
        let package = |name: &str, rest: &str| {
            format!("[package]\nname = '{name}'\nversion = '0.1.0'\nedition = '2021'\n{rest}")
        };
        let own = "[dependencies]\nhelper.path = '../helper'\nmacros.path = '../macros'\n\
                   [build-dependencies]\nhelper.path = '../helper'\n[[test]]\nname = 'stomp'\nharness = false";
        for (path, text) in [
            ("own/Cargo.toml", &*package("own", own)),
            ("own/build.rs", "fn main() { assert!(helper::is_tag(b\"TAG!!\")); }"),
            ("own/src/main.rs", "fn main() { own::add(1); }"),
            (
                "own/src/lib.rs",
                "/// ```\n/// assert_eq!(own::add(1), 2);\n/// ```\n\
                 pub fn add(a: u8) -> u8 { macros::nothing!(); a + u8::from(!helper::is_tag(&[a; 5])) }\n\
                 #[test] fn unit() { assert_eq!(add(2), 3); }",
            ),
            (
                "own/tests/stomp.rs",
                "fn main() {
                    let args: Vec<String> = std::env::args().skip(1).collect();
                    println!(\"{args:?} by {:?} in {:?}\", std::env::var(\"BITSTOMP_LAUNCHER\"), std::env::current_dir());
                    println!(\"flag: {}\", cfg!(users_flag));
                    match args.first().map(String::as_str) {
                        Some(\"overflow\") => drop(own::add(std::hint::black_box(255))),
                        Some(\"stray\") => { let v = std::hint::black_box(vec![1u8]); std::hint::black_box(unsafe { *v.as_ptr().add(1) }); }
                        _ => {}
                    }
                }",
            ),
            ("helper/Cargo.toml", &package("helper", "")),
            ("helper/src/lib.rs", "#[inline(never)] pub fn is_tag(a: &[u8]) -> bool { a == b\"TAG!!\" }"),
            ("macros/Cargo.toml", &package("macros", "[lib]\nproc-macro = true")),
            (
                "macros/src/lib.rs",
                "#[proc_macro] pub fn nothing(a: proc_macro::TokenStream) -> proc_macro::TokenStream { a }",
            ),
        ] {
            project.write(path, text);
        }
        project
    }

    fn write(&self, path: &str, text: &str) -> String {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        path.display().to_string()
    }

    /// Makes Cargo's configuration name a wrapper that lists its calls.
    fn with_logging_wrapper(self) -> Self {
        let wrapper = self.write("wrap", "#!/bin/sh\necho \"$*\" >>\"$0.log\"\nexec \"$@\"");
        self.write(".cargo/config.toml", &format!("[build]\nrustc-wrapper = '{wrapper}'"));
        self
    }

    fn covered_crates(&self) -> Vec<String> {
        let log = fs::read_to_string(self.0.path().join("wrap.log")).unwrap();
        let calls = log.lines().filter(|line| line.contains("sancov"));
        let mut names: Vec<String> =
            calls.map(|line| line.split(' ').nth(2).unwrap().into()).collect();
        names.sort();
        names.dedup();
        names
    }

    fn run(&self, line: &str, env: &[(&str, &str)]) -> (Option<i32>, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-bitstomp"));
        command.arg("bitstomp").args(line.split(' ')).current_dir(self.0.path().join("own/src"));
        for name in ["CARGO_TARGET_DIR", "RUSTFLAGS", "RUSTC_WRAPPER", "RUSTC_BOOTSTRAP"] {
            command.env_remove(name);
        }
        let output = command.envs(env.iter().copied()).output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }

    #[track_caller]
    fn expect(&self, line: &str, env: &[(&str, &str)], status: i32, parts: &[&str]) {
        let (code, text) = self.run(line, env);
        assert!(
            code == Some(status) && parts.iter().all(|part| text.contains(part)),
            "{code:?}\n{text}"
        );
    }
}

#[test]
fn every_kind_of_test_links_and_the_users_set_up_holds() {
    let project = Project::new().with_logging_wrapper();
    let parts = ["test unit ... ok", "(line 1) ... ok", "flag: true", "by Ok(\"cargo bitstomp\")"];
    project.expect("test", &[("RUSTFLAGS", "--cfg users_flag")], 0, &parts);
    assert_eq!(project.covered_crates(), ["helper", "own", "stomp"]);
    let folders = fs::read_dir(project.0.path().join("own/target")).unwrap();
    let folders = folders.map(Result::unwrap).filter(|entry| entry.path().is_dir());
    assert_eq!(Vec::from_iter(folders.map(|entry| entry.file_name())), ["bitstomp"]);
}

#[test]
fn a_command_runs_where_the_user_stands_with_overflow_checks() {
    let project = Project::new().with_logging_wrapper();
    let parts =
        ["[\"run\", \"--target\", \"x\"]", "own/src\"", "cargo bitstomp '--no-cover=helper'"];
    project.expect("run --no-cover helper --target x", &[], 0, &parts);
    assert_eq!(project.covered_crates(), ["own", "stomp"]);
    project.expect("overflow --no-cover helper", &[], 101, &["attempt to add with overflow"]);
}

#[test]
fn a_compiler_that_refuses_the_flags_gives_a_run_without_coverage() {
    let project = Project::new();
    let script = "#!/bin/sh\ncase \"$*\" in *sancov*) echo 'error: no such pass' >&2; exit 1; esac\nexec rustc \"$@\"";
    let warning = "this run has no coverage, since the compiler refuses the flags for it: error: no such pass";
    project.expect(
        "run",
        &[("RUSTC", &project.write("old-rustc", script))],
        0,
        &[warning, "[\"run\"]"],
    );
}

#[test]
fn the_sanitizer_is_never_left_out_in_silence() {
    let project = Project::new();
    let (line, report) = ("stray --sanitizer address", "AddressSanitizer: heap-buffer-overflow");
    // With this variable, a stable compiler does as a nightly one.
    project.expect(line, &[("RUSTC_BOOTSTRAP", "1")], 1, &[report]);
    let (code, text) = project.run(line, &[]);
    assert!(
        text.contains(if code == Some(2) { "rustup toolchain install nightly" } else { report }),
        "{text}"
    );
}

#[test]
fn a_bad_set_up_is_status_2_with_its_cause() {
    let project = Project::new();
    project.expect("run --cover nobody", &[], 2, &["no package of this build is named `nobody`"]);
    project.expect("run --test other", &[], 2, &["no package here has a test named `other`"]);
    project.write("own/tests/stomp.rs", "not Rust");
    project.expect("run", &[], 2, &["the build failed"]);
    project.write("own/Cargo.toml", "not TOML");
    project.expect("test", &[], 2, &["Cargo.toml"]);
}

#[test]
fn another_member_of_the_workspace_is_never_tested_by_mistake() {
    let project = Project::new();
    project
        .write("Cargo.toml", "[workspace]\nmembers = ['own', 'helper', 'macros']\nresolver = '2'");
    project.expect(
        "run --manifest-path ../../helper/Cargo.toml",
        &[],
        2,
        &["no package here has a test"],
    );
    project.expect("run --manifest-path ../../Cargo.toml", &[], 0, &["[\"run\"]"]);
}
