//! Running shell lines in the sandbox, and reading what they leave.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;

pub(crate) use crate::sandbox::Sandbox;
use crate::sandbox::{Ran, list};

pub(crate) const REPORTS: [&str; 4] = ["report.json", "report.html", "report.md", "junit.xml"];

impl Sandbox {
    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub(crate) fn report_in(&self, folder: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{folder}/report.json"))).unwrap()
    }

    /// The script finds `faulty` on its path.
    pub(crate) fn shell(&self, script: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_faulty")).parent().unwrap().display();
        let mut command = Command::new("bash");
        command.args(["-c", script]).current_dir(self.path(""));
        command.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()));
        command.env_remove("CARGO");
        command
    }

    /// Returns all that the script printed.
    #[track_caller]
    pub(crate) fn expect(&self, status: i32, script: &str) -> String {
        let ran = Ran::from(self.shell(script).output().unwrap());
        ran.exits(status);
        ran.text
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

pub(crate) fn items(value: &Value) -> impl Iterator<Item = &Value> {
    list(value).iter()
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
