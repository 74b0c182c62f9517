//! Pairs of munges that keep a sum.
//!
//! A block's length and a total, or a count and a count of the rest, must change together, or the
//! stream dies at the check that they add up.

use crate::call::{Hit, Point, Trace, Usage};
use crate::field::{Field, Span};
use crate::search::tester::{Munged, Munger};
use crate::search::values;

const MAX_PARTNERS: usize = 4;
/// Narrower fields are kinds and flags.
pub(super) const MIN_WIDTH_BITS: u32 = 4;
/// Three values of the field, and two of each partner.
pub(super) const CASES: u64 = 3 * 2 * MAX_PARTNERS as u64;

/// A total is read less often than its parts, and is no smaller than any of them.
fn partners(trace: &Trace, hit: &Hit) -> Vec<Hit> {
    let nearest = |&(point, usage): &(&Point, Usage)| {
        let others = trace.hits_of(point.id).filter(|other| other.index != hit.index);
        let other = others.min_by_key(|other| other.index.abs_diff(hit.index))?;
        let is_apt = !point.is_checksum() && other.width_bits >= MIN_WIDTH_BITS;
        is_apt.then_some((other, usage.hits))
    };
    let mut partners: Vec<(Hit, u64)> = trace.points.iter().filter_map(nearest).collect();
    partners.sort_by_key(|(other, hits)| {
        (other.value < hit.value, *hits, other.value.abs_diff(hit.value))
    });
    partners.into_iter().map(|(other, _)| other).take(MAX_PARTNERS).collect()
}

pub(super) fn try_balanced(munger: &mut Munger, trace: &Trace, hit: Hit) {
    let untouched = munger.untouched();
    let mut field = munger.locate(&untouched, hit);
    let span = munger.span(&field, &trace.hits);
    let values =
        values::distinct(&hit, [0, hit.value.saturating_sub(1), hit.value.wrapping_add(1)]);
    for partner in partners(trace, &hit) {
        if !munger.has_quota() {
            return;
        }
        let mut other = munger.locate(&untouched, partner);
        for &value in &values {
            let change = value.wrapping_sub(hit.value);
            let same = partner.value.wrapping_add(change) & partner.mask();
            let opposite = partner.value.wrapping_sub(change) & partner.mask();
            let second = if span.is_some() { (span, same) } else { (None, opposite) };
            for (span, other_value) in [(None, same), second] {
                if let Some(munged) =
                    both(munger, (&mut field, value), span, (&mut other, other_value))
                {
                    munger.submit(munged);
                }
            }
        }
    }
}

/// The later field is written first, since writing one may move all that follows it.
fn both(
    munger: &mut Munger,
    (field, value): (&mut Field, u128),
    span: Option<Span>,
    (other, other_value): (&mut Field, u128),
) -> Option<Munged> {
    let mut munged = munger.untouched();
    let is_other_later = other.hit.index > field.hit.index;
    if is_other_later {
        munged = munger.extend(&munged, other, other_value);
    }
    munged = match span {
        Some(span) => munger.resize(&munged, field, span, value)?,
        None => munger.extend(&munged, field, value),
    };
    Some(if is_other_later { munged } else { munger.extend(&munged, other, other_value) })
}
