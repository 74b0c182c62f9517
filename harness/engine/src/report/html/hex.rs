//! A failing stream in hex, with the bytes that each step changed.

use maud::{Markup, html};

use crate::model::report::{FindingReport, HexRow, StepReport};
use crate::report::words::many;

pub(super) fn class_of(step: &StepReport) -> &'static str {
    if step.repair { "repaired" } else { "changed" }
}

pub(super) fn view(finding: &FindingReport, len_bytes: usize) -> Markup {
    let end_of = |row: &HexRow| row.offset.saturating_add(row.bytes.len() / 2);
    let ends = [0].into_iter().chain(finding.hex.iter().map(end_of));
    html! {
        div.hex tabindex="0" {
            @for (row, previous_end) in finding.hex.iter().zip(ends) {
                (gap(row.offset.saturating_sub(previous_end)))
                (line(row, &finding.steps, len_bytes))
            }
            (gap(len_bytes.saturating_sub(finding.hex.last().map_or(0, end_of))))
            @if len_bytes == 0 { div.dim { "empty" } }
        }
    }
}

fn gap(len_bytes: usize) -> Markup {
    html! { @if len_bytes > 0 { div.gap { "⋯ " (many(len_bytes as u64, "byte")) } } }
}

fn line(row: &HexRow, steps: &[StepReport], len_bytes: usize) -> Markup {
    let bytes = hex::decode(&row.bytes).unwrap_or_default();
    let cells = || (row.offset..usize::MAX).zip(&bytes);
    let glyph = |byte: u8| if byte.is_ascii_graphic() { byte as char } else { '·' };
    html! {
        div.row {
            span.offset { (row.offset) }
            span.bytes {
                @for (offset, byte) in cells() {
                    (cut(steps, offset))
                    (cell(steps, offset, &format!("{byte:02x}")))
                    @if offset + 1 == len_bytes { (cut(steps, len_bytes)) }
                }
            }
            span.ascii aria-hidden="true" {
                @for (offset, byte) in cells() { (cell(steps, offset, &glyph(*byte).to_string())) }
            }
        }
    }
}

/// A change outranks a repair of the same byte.
fn cell(steps: &[StepReport], offset: usize, text: &str) -> Markup {
    let touches = |step: &&StepReport| step.ranges.iter().any(|range| range.contains(&offset));
    html! {
        @match steps.iter().filter(touches).min_by_key(|step| step.repair) {
            Some(step) => mark.(class_of(step)) title=(step.text) { (text) },
            None => span { (text) },
        }
    }
}

/// Where bytes were removed.
fn cut(steps: &[StepReport], offset: usize) -> Markup {
    let step = steps.iter().find(|step| step.ranges.contains(&(offset..offset)));
    html! { @if let Some(step) = step { i.cut title=(step.text) {} } }
}
