//! One target's part of the page.

use maud::{Markup, html};

use super::{growth, number_cell, percent, points, remarks, sizes};
use crate::model::report::{PlanReport, TargetReport};
use crate::report::words::{duration, many};

pub(super) fn section(target: &TargetReport, is_open: bool, run_seconds: f64) -> Markup {
    let (finding_count, point_count) = (target.findings.len() as u64, target.points.len());
    html! {
        details.card.target open[is_open] {
            summary {
                h3 { (target.name) }
                @match (finding_count, target.cases) {
                    (0, cases) if cases == 0 || target.no_valid_start => span.tag.warn { "not tested" },
                    (0, _) => span.tag.good { "no findings" },
                    _ => span.tag.bad { (many(finding_count, "finding")) },
                }
                span.dim {
                    (many(target.cases, "case"))
                    @if point_count > 0 {
                        " · " (target.reached_count()) " of " (point_count) " points reached, "
                        (target.munged_count()) " munged"
                    }
                }
            }
            (remarks(target))
            (points::map(&target.points))
            (growth::plot(target, run_seconds))
            (sizes::plot(&target.sizes))
            (plans(&target.plans))
        }
    }
}

fn plans(plans: &[PlanReport]) -> Markup {
    let longest = plans.iter().map(|plan| plan.seconds).fold(0.0, f64::max);
    html! {
        h4 { "Time per plan" span.dim { " summed over the workers" } }
        table.plans {
            tr { th { "plan" } th.number { "cases" } th.number { "time" } th.wide {} }
            @for plan in plans {
                tr {
                    td { (plan.name) }
                    (number_cell(plan.cases))
                    td.number { (duration(plan.seconds)) }
                    td { span.track { i.plain style={ "width:" (percent(plan.seconds / longest)) } {} } }
                }
            }
        }
    }
}
