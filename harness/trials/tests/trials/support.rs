use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// An empty folder in which the program runs.
pub(crate) struct Sandbox {
    folder: tempfile::TempDir,
    program: &'static str,
}

pub(crate) struct Ran {
    status: Option<i32>,
    /// Standard output, then standard error.
    pub text: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), program: env!("CARGO_BIN_EXE_faulty") }
    }

    pub(crate) fn with_allocator() -> Self {
        Self { program: env!("CARGO_BIN_EXE_faulty-heap"), ..Self::new() }
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn inside(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.folder.path()).env_remove("CARGO").stdin(Stdio::null());
        command
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = self.inside(self.program);
        command.args(shell_words::split(arguments).unwrap());
        command
    }

    pub(crate) fn call(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs a printed command, as if pasted.
    pub(crate) fn paste(&self, line: &str) -> Ran {
        self.inside("sh").args(["-c", line]).output().unwrap().into()
    }

    /// The first target of the latest run's report.
    pub(crate) fn report(&self) -> Value {
        self.whole_report()["targets"][0].take()
    }

    pub(crate) fn whole_report(&self) -> Value {
        serde_json::from_slice(&self.read("reports/out/report.json")).unwrap()
    }

    #[track_caller]
    pub(crate) fn clean_run(&self, arguments: &str) -> Value {
        self.call(&format!("run {arguments}")).exits(0);
        self.report()
    }

    #[track_caller]
    pub(crate) fn findings(&self, arguments: &str) -> Vec<Value> {
        self.call(&format!("run {arguments}")).exits(1);
        list(&self.report()["findings"]).to_vec()
    }

    /// The only finding, which must replay from its printed line in a new process.
    #[track_caller]
    pub(crate) fn finding(&self, arguments: &str) -> Value {
        let findings = self.findings(arguments);
        let [finding] = &findings[..] else { panic!("{arguments}: {findings:#?}") };
        self.paste(text(&finding["replay"])).exits(1).says(text(&finding["signature"]));
        finding.clone()
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        Self { status: output.status.code(), text }
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "{}", self.text);
        self
    }

    #[track_caller]
    pub(crate) fn says(&self, words: &str) -> &Self {
        assert!(self.text.contains(words), "no `{words}` in:\n{}", self.text);
        self
    }

    #[track_caller]
    pub(crate) fn omits(&self, words: &str) -> &Self {
        assert!(!self.text.contains(words), "`{words}` in:\n{}", self.text);
        self
    }
}

#[track_caller]
pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string"))
}

#[track_caller]
pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The path, in the sandbox, of one of a finding's files.
pub(crate) fn saved(finding: &Value, key: &str) -> String {
    format!("reports/out/{}", text(&finding[key]))
}

/// What a finding did to its input, repairs included.
pub(crate) fn steps(finding: &Value) -> Vec<&str> {
    list(&finding["steps"]).iter().map(|step| text(&step["text"])).collect()
}
