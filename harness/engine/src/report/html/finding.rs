//! The findings, a card each.

use maud::{Markup, html};

use super::{hex, prose};
use crate::model::report::{FindingReport, Report};
use crate::report::words::{INJECTED_ONLY, many};

/// Fewer need no index.
const MIN_INDEXED: usize = 3;

pub(super) fn all(report: &Report) -> Markup {
    let findings: Vec<_> = report.findings().collect();
    html! {
        @if !findings.is_empty() { h2 { "Findings" } }
        @if findings.len() >= MIN_INDEXED {
            ol.card.index {
                @for (target, finding) in &findings {
                    li {
                        strong { (target) } " "
                        a href={ "#" (anchor(target, &finding.signature)) } { (finding.signature) }
                        span.dim { " " (many(finding.count, "time")) }
                    }
                }
            }
        }
        @for (target, finding) in &findings { (card(target, finding)) }
    }
}

pub(super) fn anchor(target: &str, signature: &str) -> String {
    format!("{target}:{signature}")
}

fn card(target: &str, finding: &FindingReport) -> Markup {
    html! {
        article.card.finding id=(anchor(target, &finding.signature)) {
            p.tags {
                span.tag.bad { (finding.kind) }
                @if finding.injected_only { span.tag.warn { "injected only" } }
                strong { (target) }
                span.dim { (many(finding.count, "time")) " · " (finding.oracle) " oracle" }
            }
            h3 { (prose(&finding.message)) }
            dl.fields {
                dt { "Signature" }
                dd { code { (finding.signature) } }
                @if !finding.trace.is_empty() {
                    dt { "Trace" }
                    dd { @for line in &finding.trace { code { (line) } br; } }
                }
                @for (label, text) in finding.caveats() {
                    dt { (label[..1].to_uppercase()) (label[1..]) }
                    dd { (text) }
                }
                dt { "Made from" }
                dd { (prose(&finding.origin)) (steps(finding)) }
                @if finding.injected_only {
                    dt { "Stream" }
                    dd { (INJECTED_ONLY) }
                } @else if let Some(len_bytes) = finding.stream_bytes {
                    dt { "Stream" br; span.dim { (many(len_bytes as u64, "byte")) } }
                    dd { (hex::view(finding, len_bytes)) }
                }
                dt { "Replay" }
                dd { pre.replay tabindex="0" title="One click selects the whole line" { (finding.replay) } }
                (files(finding))
            }
        }
    }
}

fn steps(finding: &FindingReport) -> Markup {
    html! {
        @if !finding.steps.is_empty() {
            ol.steps {
                @for step in &finding.steps {
                    li {
                        @if step.ranges.is_empty() { (prose(&step.text)) }
                        @else { mark.(hex::class_of(step)) { (step.text) } }
                    }
                }
            }
        }
    }
}

fn files(finding: &FindingReport) -> Markup {
    let saved = &finding.saved;
    let base = saved.base.as_ref().filter(|_| !finding.rust.is_empty());
    let links = [
        ("failing stream", saved.input.as_ref()),
        ("plain input", saved.plain_input.as_ref()),
        ("before the changes", base),
        ("base", saved.shared_base.as_ref()),
        ("case line", saved.case_file.as_ref()),
    ];
    html! {
        @if saved.names().next().is_some() {
            dt { "Files" }
            dd.links {
                @for (label, name) in links {
                    @if let Some(name) = name { a href=(name) title=(name) download { (label) } }
                }
            }
        }
        @if let Some(base) = base {
            dt { "In Rust" }
            dd {
                details {
                    summary { "the changes, for a test of your own" }
                    pre tabindex="0" {
                        (format!("let mut stream = std::fs::read({base:?}).unwrap();\n"))
                        (finding.rust.join("\n"))
                    }
                }
            }
        }
    }
}
