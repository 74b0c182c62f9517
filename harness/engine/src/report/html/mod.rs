//! report.html: one page that needs no other file, no script and no network.

mod conformance;
mod coverage;
mod finding;
mod growth;
mod hex;
mod points;
mod sizes;
mod target;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::words::grouped;
use crate::base::status::Status;
use crate::model::report::{Report, TargetReport};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
/// With more targets, only those with findings start unfolded.
const MAX_OPEN_TARGETS: usize = 2;

pub(super) fn render(report: &Report) -> String {
    let fuzzed: Vec<_> = report.fuzzed_targets().collect();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (report.headline()) " · bitstomp" }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                (verdict(report))
                main {
                    @for target in &report.targets { (conformance::scores(target)) }
                    (finding::all(report))
                    @for target in &report.targets { (conformance::vectors(target)) }
                    @if !fuzzed.is_empty() {
                        h2 { "Targets" }
                        @for target in &fuzzed {
                            @let is_open = fuzzed.len() <= MAX_OPEN_TARGETS || !target.findings.is_empty();
                            (target::section(target, is_open, report.seconds))
                        }
                    }
                    @if let Some(coverage) = &report.coverage { (coverage::section(coverage)) }
                }
            }
        }
    };
    page.into_string() + "\n"
}

fn verdict(report: &Report) -> Markup {
    let tone = match report.status() {
        Status::Clean => "good",
        Status::Findings => "bad",
        _ => "warn",
    };
    let names: Vec<&str> = report.targets.iter().map(|target| target.name.as_str()).collect();
    html! {
        header.(tone) {
            div {
                p.brand { "bitstomp · " (names.join(", ")) }
                h1 { (report.headline()) }
                @if let Some(caveat) = report.caveat() { p.caveat { (caveat) } }
                dl.facts {
                    @for (label, text) in report.facts() { div { dt { (label) } dd { (text) } } }
                }
            }
        }
    }
}

/// Sets `quoted` names as code. The quotes stay, since they may be part of a user's text.
fn prose(text: &str) -> Markup {
    let parts: Vec<&str> = text.split('`').collect();
    html! {
        @if parts.len().is_multiple_of(2) {
            (text)
        } @else {
            @for (index, part) in parts.iter().enumerate() {
                @if index % 2 == 1 { code { span.quote { "`" } (part) span.quote { "`" } } } @else { (part) }
            }
        }
    }
}

/// One bar, shared out among classes by their counts.
fn stacked_bar(parts: [(&str, u64); 3]) -> Markup {
    html! {
        span.stack aria-hidden="true" {
            @for (class, count) in parts {
                @if count > 0 { i.(class) style={ "flex-grow:" (count) } {} }
            }
        }
    }
}

/// A CSS length for a share from 0 to 1.
fn percent(share: f64) -> String {
    format!("{:.1}%", if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) * 100.0 })
}

fn legend(entries: &[(&str, &str)]) -> Markup {
    html! { p.legend { @for (class, label) in entries { span { i.(class) {} (label) } } } }
}

fn number_cell(count: u64) -> Markup {
    html! { td.number.zero[count == 0] { (grouped(count)) } }
}

fn remarks(target: &TargetReport) -> Markup {
    let remarks = target.remarks();
    html! {
        @if !remarks.is_empty() { ul.remarks { @for remark in &remarks { li { (prose(remark)) } } } }
    }
}
