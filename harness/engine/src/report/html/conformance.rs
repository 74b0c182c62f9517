//! A conformance run: each decoder's score, and the table of vectors by decoders.

use maud::{Markup, html};

use super::finding::anchor;
use super::{number_cell, remarks, stacked_bar};
use crate::model::report::{TargetReport, VectorReport, VectorResult};
use crate::report::words::many;

pub(super) fn scores(target: &TargetReport) -> Markup {
    let Some(conformance) = &target.conformance else { return html! {} };
    html! {
        h2 { "Conformance" }
        section.card {
            table.scores {
                tr {
                    th { "decoder" }
                    @for title in ["passed", "lenient", "failed"] { th.number { (title) } }
                    th.wide {}
                }
                @for (decoder, score) in conformance.scores() {
                    @let parts = [("accepted", score.passed), ("lenient", score.lenient), ("failed", score.failed)];
                    tr {
                        td { code.over[score.failed > 0] { (decoder) } }
                        @for (_, count) in parts { (number_cell(count)) }
                        td { (stacked_bar(parts)) }
                    }
                }
            }
            (remarks(target))
        }
    }
}

pub(super) fn vectors(target: &TargetReport) -> Markup {
    let Some(conformance) = &target.conformance else { return html! {} };
    let has_passed =
        |vector: &&VectorReport| vector.results.iter().all(|result| *result == VectorResult::Pass);
    let (passed, others): (Vec<_>, Vec<_>) = conformance.vectors.iter().partition(has_passed);
    let (failed, lenient): (Vec<_>, Vec<_>) = others.into_iter().partition(|row| row.has_failed());
    let groups = [
        ("Failed by some decoder", true, failed),
        ("Excused by a leniency", true, lenient),
        ("Passed by every decoder", false, passed),
    ];
    html! {
        h2 { "Vectors" }
        @for (title, is_open, vectors) in groups.iter().filter(|group| !group.2.is_empty()) {
            details.card.target open[*is_open] {
                summary { h3 { (title) } span.dim { (many(vectors.len() as u64, "vector")) } }
                div.scroll tabindex="0" {
                    table.vectors {
                        tr { th { "vector" } @for name in &conformance.decoders { th { code { (name) } } } }
                        @for vector in vectors {
                            tr {
                                td { (vector.name) }
                                @for result in &vector.results { td { (cell(target, result)) } }
                            }
                        }
                    }
                }
            }
        }
    }
}

fn cell(target: &TargetReport, result: &VectorResult) -> Markup {
    html! {
        @match result {
            VectorResult::Pass => span.pass { "pass" },
            VectorResult::Lenient { leniency } => span.tag.warn { (leniency) },
            VectorResult::Fail { signature, message } => {
                @let has_card = target.findings.iter().any(|finding| finding.signature == *signature);
                a.tag.bad href=[has_card.then(|| format!("#{}", anchor(&target.name, signature)))] title=(message) {
                    (signature.split(':').next().unwrap_or_default())
                }
            }
            VectorResult::NotRun => span.dim { "not run" },
        }
    }
}
