//! report.md, for a job summary. Users' text goes only into code spans and fenced blocks, where
//! no markup, link or mention is live.

use super::words::{grouped, many};
use crate::base::status::Status;
use crate::model::report::{Conformance, FindingReport, Report, TargetReport};

/// GitHub drops a summary of more than 1 MiB.
const MAX_BYTES: usize = 900_000;
const MAX_LISTED_VECTORS: usize = 20;

pub(super) fn render(report: &Report) -> String {
    let sign = match report.status() {
        Status::Clean => '✅',
        Status::Findings => '❌',
        _ => '⚠',
    };
    let mut blocks = vec![format!("## {sign} bitstomp: {}", report.headline())];
    blocks.extend(report.caveat().map(|caveat| format!("> {caveat}")));
    let facts = report.facts().into_iter().map(|(label, text)| format!("{label} {}", code(&text)));
    blocks.push(facts.collect::<Vec<_>>().join(" · "));
    blocks.extend(overview(report));
    for target in &report.targets {
        blocks.extend(target.conformance.iter().flat_map(|results| conformance(target, results)));
    }
    blocks.extend(report.findings().map(|(target, found)| finding(target, found)));
    blocks.extend(report.targets.iter().filter_map(remarks));
    let mut text = String::new();
    for block in blocks {
        if text.len() + block.len() > MAX_BYTES {
            return text + "The rest is in report.html.\n";
        }
        text += &(block + "\n\n");
    }
    text
}

/// Whether the text starts as [`render`] starts it.
pub(super) fn is_report(text: &str) -> bool {
    let title = text.strip_prefix("## ").and_then(|rest| rest.strip_prefix(['✅', '❌', '⚠']));
    title.is_some_and(|title| title.starts_with(" bitstomp: "))
}

/// More backticks than the text has in a row.
fn fence(text: &str, min_len: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(min_len.max(longest + 1))
}

fn code(text: &str) -> String {
    let fence = fence(text, 1);
    let pad = if fence.len() > 1 || text.is_empty() { " " } else { "" };
    format!("{fence}{pad}{text}{pad}{fence}")
}

fn fenced(language: &str, text: &str) -> String {
    let fence = fence(text, 3);
    format!("{fence}{language}\n{text}\n{fence}")
}

/// A name, then numbers.
fn table(titles: &[&str], rows: impl Iterator<Item = (String, Vec<String>)>) -> String {
    let head = format!("| {} |\n| --- |{}", titles.join(" | "), " ---: |".repeat(titles.len() - 1));
    rows.fold(head, |table, (name, cells)| {
        // A bar ends a cell even within a code span.
        format!("{table}\n| {} | {} |", code(&name).replace('|', "\\|"), cells.join(" | "))
    })
}

fn overview(report: &Report) -> Option<String> {
    let row =
        |target: &TargetReport| (target.name.clone(), target.overview().map(grouped).to_vec());
    report.fuzzed_targets().next()?;
    let titles = [&["target"][..], &TargetReport::OVERVIEW_TITLES].concat();
    Some(table(&titles, report.fuzzed_targets().map(row)))
}

fn conformance(target: &TargetReport, results: &Conformance) -> Vec<String> {
    let rows = results.scores().map(|(decoder, score)| {
        (decoder.to_owned(), [score.passed, score.lenient, score.failed].map(grouped).to_vec())
    });
    let mut blocks = vec![
        format!("### Conformance of {}", code(&target.name)),
        table(&["decoder", "passed", "lenient", "failed"], rows),
    ];
    let failed: Vec<_> = results.vectors.iter().filter(|vector| vector.has_failed()).collect();
    let mut lines: Vec<String> = (failed.iter().take(MAX_LISTED_VECTORS))
        .map(|vector| format!("- failed: {}", code(&vector.name)))
        .collect();
    if failed.len() > MAX_LISTED_VECTORS {
        lines.push(format!("- and {} more", failed.len() - MAX_LISTED_VECTORS));
    }
    blocks.extend((!lines.is_empty()).then(|| lines.join("\n")));
    blocks
}

fn finding(target: &str, finding: &FindingReport) -> String {
    format!(
        "### {} {}, {}\n\n{}\n\n{}",
        code(target),
        code(&finding.signature),
        many(finding.count, "time"),
        fenced("text", &finding.story()),
        fenced("sh", &finding.replay)
    )
}

fn remarks(target: &TargetReport) -> Option<String> {
    let remarks = target.remarks();
    (!remarks.is_empty()).then(|| {
        format!("Notes on {}:\n\n{}", code(&target.name), fenced("text", &remarks.join("\n")))
    })
}
