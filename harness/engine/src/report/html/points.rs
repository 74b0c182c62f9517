//! The map of a target's points: a tile each, grouped by source file.

use maud::{Markup, html};

use super::{legend, number_cell, stacked_bar};
use crate::model::report::{PointCounts, PointReport};
use crate::report::words::{grouped, many};

const LEGEND: [(&str, &str); 4] = [
    ("accepted", "munge accepted"),
    ("rejected", "munge rejected"),
    ("failed", "munge made a finding"),
    ("unreached", "no valid stream reaches it"),
];

pub(super) fn map(points: &[PointReport]) -> Markup {
    html! {
        @if !points.is_empty() {
            h4 { "Points" }
            (legend(&LEGEND))
            @for file in points.chunk_by(|a, b| a.file == b.file) {
                p.file { (file[0].file) }
                ul.map { @for point in file { (tile(point)) } }
            }
            details { summary { "All counts" } div.scroll tabindex="0" { (table(points)) } }
        }
    }
}

fn tile(point: &PointReport) -> Markup {
    let PointCounts { hits, munges, accepted, rejected, failed, .. } = point.counts;
    let outcomes = [("accepted", accepted), ("rejected", rejected), ("failed", failed)];
    let title = format!("{}\n{accepted} accepted, {rejected} rejected, {failed} failed", point.id);
    html! {
        li.unreached[(hits == 0 && munges == 0) || point.damaged_only].failing[failed > 0] title=(title) {
            span.name { (point.name) }
            (stacked_bar(outcomes))
            span.dim.foot {
                span {
                    @match (hits, munges, failed) {
                        (0, 0, _) => "never reached",
                        (_, _, 0) if point.damaged_only => "damaged streams only",
                        (_, 0, _) => "reached, not munged",
                        (_, _, 0) => (many(munges, "munge")),
                        _ => { strong { (grouped(failed)) } " of " (grouped(munges)) " failed" }
                    }
                }
                span.line { "line " (point.line) }
            }
        }
    }
}

fn table(points: &[PointReport]) -> Markup {
    const TITLES: [&str; 6] = ["hits", "munges", "written back", "accepted", "rejected", "failed"];
    html! {
        table {
            tr { th { "point" } @for title in TITLES { th.number { (title) } } }
            @for PointReport { id, counts: c, .. } in points {
                tr {
                    td { code { (id) } }
                    @for count in [c.hits, c.munges, c.written, c.accepted, c.rejected, c.failed] {
                        (number_cell(count))
                    }
                }
            }
        }
    }
}
