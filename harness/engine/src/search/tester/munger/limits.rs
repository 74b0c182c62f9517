//! The values tried at one hit, and the bisection between them.

use std::collections::BTreeMap;

use super::{Munger, Response};
use crate::call::Hit;
use crate::field::{Field, Span};

pub(crate) struct LimitSearch<'s, 'm, 'a> {
    munger: &'s mut Munger<'m, 'a>,
    field: Field,
    /// If set, the bytes that the field counts are resized to fit each value.
    span: Option<Span>,
    responses: BTreeMap<u128, Response>,
}

impl<'s, 'm, 'a> LimitSearch<'s, 'm, 'a> {
    pub(crate) fn new(munger: &'s mut Munger<'m, 'a>, hit: Hit) -> Self {
        let field = munger.locate(&munger.untouched(), hit);
        let responses = BTreeMap::from([(hit.value, Response::default())]);
        Self { munger, field, span: None, responses }
    }

    /// Starts over with resizing, if the field is a length. Returns whether it is.
    pub(crate) fn resize_from_now(&mut self, hits: &[Hit]) -> bool {
        self.span = self.munger.span(&self.field, hits);
        if self.span.is_some() {
            self.responses.retain(|value, _| *value == self.field.hit.value);
        }
        self.span.is_some()
    }

    pub(crate) fn coded_values(&mut self) -> Vec<u128> {
        self.munger.coded_values(&self.munger.untouched(), &mut self.field)
    }

    fn try_value(&mut self, value: u128) -> Option<Response> {
        if !self.munger.tester.has_quota() {
            return None;
        }
        let untouched = self.munger.untouched();
        let munged = match self.span {
            Some(span) => self.munger.resize(&untouched, &mut self.field, span, value)?,
            None => self.munger.extend(&untouched, &mut self.field, value),
        };
        let response = self.munger.submit(munged)?;
        self.responses.insert(value, response);
        Some(response)
    }

    /// Returns how many of them made a case.
    pub(crate) fn try_values(&mut self, values: impl IntoIterator<Item = u128>) -> usize {
        values.into_iter().filter_map(|value| self.try_value(value)).count()
    }

    /// Between two values that a decoder takes differently lies a limit, where an off-by-one would
    /// sit. A rejection that comes at once is the surest sign of a check, so those go first.
    pub(crate) fn find_limits(&mut self) {
        if self.field.hit.point.is_checksum() {
            return;
        }
        let tried: Vec<(u128, Response)> =
            self.responses.iter().map(|(value, response)| (*value, *response)).collect();
        let mut gaps: Vec<_> =
            tried.array_windows().filter(|[low, high]| low.1 != high.1).collect();
        gaps.sort_by_key(|ends| ends.iter().all(|(_, response)| !response.is_sharp));
        for [low, high] in gaps {
            self.bisect(*low, *high);
        }
    }

    fn bisect(&mut self, low: (u128, Response), high: (u128, Response)) {
        if low.1 == high.1 || high.0 - low.0 < 2 {
            return;
        }
        // Limits are usually small, so a wide gap is halved in its exponent first.
        let (low_bits, high_bits) = (low.0.checked_ilog2().unwrap_or(0), high.0.ilog2());
        let value = if high_bits > low_bits + 1 {
            1 << low_bits.midpoint(high_bits + 1)
        } else {
            low.0.midpoint(high.0)
        };
        let value = value.clamp(low.0 + 1, high.0 - 1);
        let Some(response) = self.try_value(value) else { return };
        self.bisect((value, response), high);
        self.bisect(low, (value, response));
    }
}
