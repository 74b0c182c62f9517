//! Compressed sizes: a panel per encoder, a row per sample.

use maud::{Markup, html};

use super::{legend, number_cell, percent};
use crate::model::sizes::{SIZE_TOLERANCE, SizeRow};

pub(super) fn plot(sizes: &[SizeRow]) -> Markup {
    let widest = sizes.iter().filter_map(SizeRow::growth).map(f64::abs).reduce(f64::max);
    // The growth at which a bar reaches the edge.
    let scale = widest.map(|widest| widest.max(4.0 * SIZE_TOLERANCE));
    let tolerance = format!("tolerance, ±{}", percent(SIZE_TOLERANCE));
    html! {
        @if !sizes.is_empty() {
            @if scale.is_some() {
                h4 { "Sizes against the baseline" }
                (legend(&[("accepted", "smaller"), ("failed", "larger"), ("band", &tolerance)]))
            } @else {
                h4 { "Sizes" span.dim { " as a share of the input; there is no baseline" } }
            }
            div.panels {
                @for rows in sizes.chunk_by(|a, b| a.encoder == b.encoder) { (panel(rows, scale)) }
            }
        }
    }
}

fn panel(rows: &[SizeRow], scale: Option<f64>) -> Markup {
    html! {
        table.sizes {
            tr { th { code { (rows[0].encoder) } } th.number { "bytes" } th.wide {} th {} }
            @for row in rows {
                tr {
                    td { (row.sample) }
                    (number_cell(row.stream_bytes))
                    @match scale { Some(scale) => (growth(row, scale)), None => (ratio(row)) }
                }
            }
        }
    }
}

/// A bar from the middle, where the baseline is.
fn growth(row: &SizeRow, scale: f64) -> Markup {
    let Some((growth, baseline_bytes)) = row.growth().zip(row.baseline_bytes) else {
        return html! { td {} td.number.zero { "new" } };
    };
    let span = |from: f64, to: f64| {
        format!(
            "left:{};width:{}",
            percent(0.5 + from / scale / 2.0),
            percent((to - from) / scale / 2.0)
        )
    };
    let class = if growth > 0.0 { "failed" } else { "accepted" };
    html! {
        td title={ "baseline: " (baseline_bytes) " bytes" } {
            span.track.centred {
                i.band style=(span(-SIZE_TOLERANCE, SIZE_TOLERANCE)) {}
                @if growth != 0.0 { i.(class) style=(span(growth.min(0.0), growth.max(0.0))) {} }
            }
        }
        td.number.zero[growth == 0.0].over[growth > SIZE_TOLERANCE] {
            @if growth == 0.0 { "same" } @else { (format!("{:+.2}%", growth * 100.0)) }
        }
    }
}

fn ratio(row: &SizeRow) -> Markup {
    let share = row.stream_bytes as f64 / row.plain_bytes as f64;
    html! {
        @if row.plain_bytes == 0 { td {} td {} } @else {
            td { span.track { i.plain style={ "width:" (percent(share)) } {} } }
            td.number { (format!("{:.1}%", share * 100.0)) }
        }
    }
}
