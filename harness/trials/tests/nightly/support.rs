//! Runs `faulty` in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;

pub(crate) const FAULTY: &str = env!("CARGO_BIN_EXE_faulty");
pub(crate) const REPORTS: [&str; 4] = ["report.json", "report.html", "report.md", "junit.xml"];

pub(crate) struct Desk(tempfile::TempDir);

impl Desk {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn report(&self, folder: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{folder}/report.json"))).unwrap()
    }

    /// The script finds `faulty` on its path.
    pub(crate) fn shell(&self, script: &str) -> Command {
        let programs = Path::new(FAULTY).parent().unwrap().display();
        let mut command = Command::new("bash");
        command.args(["-c", script]).current_dir(self.0.path());
        command.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()));
        command.env_remove("CARGO");
        command
    }

    /// Returns all that the script printed.
    #[track_caller]
    pub(crate) fn expect(&self, status: i32, script: &str) -> String {
        let output = self.shell(script).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{script}\n{text}");
        text
    }

    #[track_caller]
    pub(crate) fn expect_refusal(&self, script: &str, cause: &str) {
        assert_has(&self.expect(2, script), cause);
    }

    /// Writes a stream of the `sound` format, and its plain data beside it.
    pub(crate) fn write_vector(&self, name: &str, plain: &[u8]) {
        self.write(&format!("{name}.plain"), plain);
        let name = shell_words::quote(name);
        self.expect(0, &format!("faulty encode sound {name}.plain {name}"));
    }
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

pub(crate) fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

pub(crate) fn findings(report: &Value) -> Vec<&Value> {
    items(&report["targets"]).flat_map(|target| items(&target["findings"])).collect()
}

#[track_caller]
pub(crate) fn wait_until(what: &str, holds: impl Fn() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(120), "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}
