//! Events as text: results on standard output, progress on standard error.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};

use super::table::{Align, Table};
use crate::base::error::Result;
use crate::base::status::Status;
use crate::base::text::{counted, printable};
use crate::model::report::{
    Conformance, CoverageReport, Event, FindingReport, Growth, Reader, Report, TargetReport,
    VectorResult,
};

const BAD: Style = AnsiColor::Red.on_default().bold();
const GOOD: Style = AnsiColor::Green.on_default().bold();
const NOTE: Style = AnsiColor::Yellow.on_default();
const BAR_STEPS: u64 = 1000;
const FIRST_PLAIN_INTERVAL: Duration = Duration::from_secs(2);
const MAX_PLAIN_INTERVAL: Duration = Duration::from_secs(60);
/// Prints a line. A closed pipe is the reader's choice, and must not cost the reports.
macro_rules! say {
    ($($line:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(anstream::stdout(), $($line)*);
    }};
}
pub(crate) use say;

pub(crate) struct Terminal {
    folder: PathBuf,
    bar: Option<ProgressBar>,
    started: Instant,
    next_plain_line: Duration,
}

impl Terminal {
    pub(crate) fn new(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            bar: None,
            started: Instant::now(),
            next_plain_line: FIRST_PLAIN_INTERVAL,
        }
    }

    fn show_progress(
        &mut self,
        cases: u64,
        finding_count: usize,
        share_done: f64,
        growth: Option<Growth>,
    ) {
        let mut counts =
            format!("{}, {}", counted(cases, "case"), counted(finding_count, "finding"));
        let elapsed = self.started.elapsed();
        if let Some(Growth { streams, last_feature_seconds, .. }) = growth {
            let quiet = Duration::from_secs((elapsed.as_secs_f64() - last_feature_seconds) as u64);
            counts += &format!(
                ", corpus {streams}, last new feature {} ago",
                humantime::format_duration(quiet)
            );
        }
        if std::io::stderr().is_terminal() {
            let style = || {
                ProgressStyle::with_template("{elapsed:>4} [{bar:16}] {wide_msg}")
                    .map_or(ProgressStyle::default_bar(), |style| style.progress_chars("=> "))
            };
            let bar =
                self.bar.get_or_insert_with(|| ProgressBar::new(BAR_STEPS).with_style(style()));
            bar.set_position((share_done * BAR_STEPS as f64) as u64);
            bar.set_message(counts);
        } else if elapsed >= self.next_plain_line {
            self.next_plain_line = elapsed + elapsed.min(MAX_PLAIN_INTERVAL);
            let _ = writeln!(
                std::io::stderr(),
                "{:>4}s {:>3.0}%  {counts}",
                elapsed.as_secs(),
                share_done * 100.0
            );
        }
    }

    fn clear_bar(&mut self) {
        self.bar.take().inspect(|bar| bar.finish_and_clear());
    }
}

impl Reader for Terminal {
    fn read(&mut self, event: &Event) -> Result<()> {
        match event {
            Event::Started(report) => {
                let names: Vec<&str> =
                    report.targets.iter().map(|target| target.name.as_str()).collect();
                let shard =
                    report.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
                say!("testing {} with seed {}{shard}", names.join(", "), report.seed);
            }
            Event::Progress { cases, finding_count, share_done, growth } => {
                self.show_progress(*cases, *finding_count, *share_done, *growth)
            }
            Event::Found { target, finding } => {
                let line = || match &finding.saved.case_file {
                    // A smaller case may yet replace this one, so only the folder is named.
                    Some(_) => say!(
                        "{BAD}found{BAD:#} {target} {}, saved in {}",
                        printable(&finding.signature),
                        shown(&self.folder, "")
                    ),
                    None => {
                        say!(
                            "{BAD}found{BAD:#} {target} {}: {}",
                            printable(&finding.signature),
                            finding.case
                        )
                    }
                };
                self.bar.as_ref().map_or_else(line, |bar| bar.suspend(line));
            }
            Event::Finished(report) => {
                self.clear_bar();
                print_report(report, &self.folder);
            }
        }
        Ok(())
    }
}

fn shown(folder: &Path, name: &str) -> String {
    printable(&folder.join(name).to_string_lossy())
}

/// `folder` is where its files are saved.
pub(crate) fn print_finding(target: &str, finding: &FindingReport, folder: &Path) {
    let times =
        if finding.count > 1 { format!(" ({} times)", finding.count) } else { String::new() };
    say!("\n{BAD}finding{BAD:#} {} {}{times}", printable(target), printable(&finding.signature));
    let field = |label: &str, text: &str| say!("  {label:<7} {}", printable(text));
    field("what", &format!("{} [oracle: {}]", finding.message, finding.oracle));
    for (index, line) in finding.trace.iter().enumerate() {
        field(if index == 0 { "trace" } else { "" }, line);
    }
    finding.caveats().iter().for_each(|(label, text)| field(label, text));
    field("from", &finding.origin);
    finding.steps.iter().for_each(|step| field("then", &step.text));
    if finding.injected_only {
        field("file", "none: injected only. No stream was found that holds these values.");
    }
    finding.saved.history.iter().for_each(|name| field("first", &shown(folder, name)));
    for (label, name) in [("file", &finding.saved.input), ("plain", &finding.saved.plain_input)] {
        name.iter().for_each(|name| field(label, &shown(folder, name)));
    }
    if let Some(base) = finding.saved.base.as_ref().filter(|_| !finding.rust.is_empty()) {
        field(
            "rust",
            &format!(
                "let mut stream = std::fs::read({:?}).unwrap();",
                folder.join(base).to_string_lossy()
            ),
        );
        finding.rust.iter().for_each(|statement| field("", statement));
    }
    if !finding.replay.is_empty() {
        field("replay", &finding.replay);
    }
}

fn print_report(report: &Report, folder: &Path) {
    report
        .targets
        .iter()
        .filter_map(|target| target.conformance.as_ref())
        .for_each(print_conformance);
    report.findings().for_each(|(target, finding)| print_finding(target, finding, folder));
    if report.fuzzed_targets().next().is_some() {
        let titles = TargetReport::OVERVIEW_TITLES.map(|title| (title, Align::Right));
        let mut table = Table::new([("target", Align::Left)].into_iter().chain(titles));
        for target in report.fuzzed_targets() {
            let counts = target.overview().map(|count| count.to_string());
            table.row([target.name.clone()].into_iter().chain(counts));
        }
        say!("\n{table}");
    }
    say!();
    report.growth().inspect(|growth| say!("corpus: {}", growth.summary(report.seconds)));
    report.coverage.iter().for_each(print_coverage);
    report.targets.iter().for_each(print_notes);
    let style = if report.status() == Status::Clean { GOOD } else { BAD };
    let limit = if report.out_of_time { ", the time limit" } else { "" };
    say!(
        "{style}{}{style:#} in {:.1} s{limit}; reports are in {}",
        report.verdict(),
        report.seconds,
        shown(folder, "")
    );
}

fn print_coverage(coverage: &CoverageReport) {
    say!("coverage: {}", coverage.summary());
    for (heading, lines) in coverage.advice() {
        say!("{NOTE}note{NOTE:#} {heading}:");
        lines.iter().for_each(|line| say!("  {}", printable(line)));
    }
}

fn print_notes(target: &TargetReport) {
    let note =
        |text: &str| say!("{NOTE}note{NOTE:#} {}: {}", printable(&target.name), printable(text));
    target.remarks().iter().for_each(|text| note(text));
}

fn print_conformance(conformance: &Conformance) {
    let titles = ["vector"].into_iter().chain(conformance.decoders.iter().map(String::as_str));
    let mut table = Table::new(titles.map(|title| (title, Align::Left)));
    for vector in &conformance.vectors {
        let cells = vector.results.iter().map(|result| match result {
            VectorResult::Pass => "pass".to_owned(),
            VectorResult::Lenient { leniency } => format!("lenient: {leniency}"),
            VectorResult::Fail { signature, .. } => {
                format!("FAIL {}", signature.split(':').next().unwrap_or_default())
            }
            VectorResult::NotRun => "-".to_owned(),
        });
        table.row([vector.name.clone()].into_iter().chain(cells));
    }
    let failures = conformance.scores().map(|(_, score)| score.failed.to_string());
    table.row(["failed".to_owned()].into_iter().chain(failures));
    say!("\n{table}");
}

pub(crate) fn complain(label: &str, message: impl std::fmt::Display) {
    let _ =
        writeln!(anstream::stderr(), "{BAD}{label}{BAD:#}: {}", printable(&message.to_string()));
}
