//! Reached and unreached code, and where a mark would pay.

use maud::{Markup, html};

use super::{legend, number_cell, stacked_bar};
use crate::model::report::{BlockerReport, CoverageReport, FileCoverage};
use crate::report::words::grouped;

pub(super) fn section(coverage: &CoverageReport) -> Markup {
    html! {
        h2 { "Coverage" }
        div.card.coverage {
            p { (coverage.summary()) span.dim { " · only lines that have code of their own count" } }
            (blockers(&coverage.blockers))
            h4 { "By file" }
            (legend(&[("accepted", "reached"), ("rejected", "unreached")]))
            @for file in &coverage.files { (self::file(file)) }
        }
    }
}

fn blockers(blockers: &[BlockerReport]) -> Markup {
    html! {
        @if !blockers.is_empty() {
            h4 { "Where a mark would pay" span.dim { " the comparisons that stopped the most streams" } }
            table {
                tr { th.number { "streams" } th { "mark" } th { "place" } th { "source" } }
                @for blocker in blockers {
                    tr {
                        (number_cell(blocker.streams))
                        td.mark { code { (blocker.mark()) } }
                        td { code { (blocker.place()) } }
                        td { code { (blocker.text) } }
                    }
                }
            }
        }
    }
}

fn file(file: &FileCoverage) -> Markup {
    let (reached, unreached) = (file.reached_lines.len() as u64, file.unreached_lines.len() as u64);
    html! {
        details {
            summary {
                span.file { (file.path) }
                (stacked_bar([("accepted", reached), ("rejected", unreached), ("failed", 0)]))
                span.dim { (grouped(reached)) " of " (grouped(reached + unreached)) }
            }
            @if !file.unentered_functions.is_empty() {
                p { "No case entered:" }
                ul.remarks {
                    @for (name, line) in &file.unentered_functions { li { code { (name) } span.dim { " line " (line) } } }
                }
            }
            @if unreached == 0 {
                p.dim { "Every line was reached." }
            } @else {
                p { "Unreached lines:" }
                pre { @for (line, text) in &file.unreached_lines { span.dim { (format!("{line:>5}  ")) } (text) "\n" } }
            }
        }
    }
}
