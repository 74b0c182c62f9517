//! What the benchmarks read from bitstomp's report.json.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Deserialize;

#[derive(Deserialize)]
pub(crate) struct Report {
    targets: Vec<TargetReport>,
}

#[derive(Deserialize)]
struct TargetReport {
    cases: u64,
    findings: Vec<Finding>,
}

#[derive(Deserialize)]
pub(crate) struct Finding {
    pub signature: String,
    /// The failing stream.
    pub input: Option<PathBuf>,
    pub case_file: Option<PathBuf>,
    injected_only: bool,
}

impl Report {
    pub(crate) fn read(out: &Path) -> Result<Self> {
        let text = fs::read_to_string(out.join("report.json")).context("there is no report")?;
        Ok(serde_json::from_str(&text)?)
    }

    pub(crate) fn cases(&self) -> u64 {
        self.targets.iter().map(|target| target.cases).sum()
    }

    pub(crate) fn findings(self) -> impl Iterator<Item = Finding> {
        self.targets.into_iter().flat_map(|target| target.findings)
    }

    /// The first finding that a real file shows.
    pub(crate) fn real_finding(self) -> Option<Finding> {
        self.findings().find(|f| !f.injected_only)
    }
}
