//! Features against time, which shows when more time would add little.

use maud::{Markup, html};

use crate::model::report::{IslandReport, TargetReport};
use crate::report::words::{duration, grouped};

/// Of the drawing's own coordinates. It is stretched to fit, so its labels stand outside it.
const SIDE: f64 = 1000.0;

pub(super) fn plot(target: &TargetReport, run_seconds: f64) -> Markup {
    let Some(growth) = target.growth() else { return html! {} };
    let milestones = target.islands.iter().flat_map(|island| &island.growth);
    let top = milestones.map(|milestone| milestone.features).max().unwrap_or(1);
    let summary = growth.summary(run_seconds);
    html! {
        h4 { "Features against time" span.dim { " " (summary) } }
        div.growth {
            div.levels { span { (grouped(top)) } span { "0" } }
            svg viewBox={ "0 0 " (SIDE) " " (SIDE) } preserveAspectRatio="none" role="img" aria-label=(summary) {
                @for island in &target.islands { polyline points=(line(island, top, run_seconds)) {} }
            }
            div.times { @for share in [0.0, 0.5, 1.0] { span { (duration(share * run_seconds)) } } }
        }
    }
}

/// It starts from nothing, and stays level after the last new feature.
fn line(island: &IslandReport, top: u64, run_seconds: f64) -> String {
    let steps = island.growth.iter().map(|milestone| (milestone.seconds, milestone.features));
    let end = island.growth.last().map(|last| (run_seconds, last.features));
    let scaled = |share: f64| if share.is_nan() { 0.0 } else { SIDE * share.clamp(0.0, 1.0) };
    let corner = |(seconds, features): (f64, u64)| {
        format!(
            "{:.0},{:.0}",
            scaled(seconds / run_seconds),
            SIDE - scaled(features as f64 / top as f64)
        )
    };
    Vec::from_iter([(0.0, 0)].into_iter().chain(steps).chain(end).map(corner)).join(" ")
}
