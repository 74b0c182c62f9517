//! Points that only a munge reaches, which are munged in turn.

use serde::{Deserialize, Serialize};

use super::limits::LimitSearch;
use super::{Munged, Munger};
use crate::call::Hit;
use crate::model::samples::Origin;
use crate::search::parent::{Coder, Parent};
use crate::search::tester::calibrate::decoder_coders;
use crate::search::values;

/// What becomes of a stream that uncovers a point.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum NewPoints {
    /// It goes back to the corpus.
    Kept,
    /// The corpus is closed, so the point gets its first munges at once.
    MungedHere,
}

impl Munger<'_, '_> {
    pub(super) fn follow_new_points(&mut self, munged: &Munged, stream: Option<Vec<u8>>) {
        let munges: Vec<String> =
            munged.munges.iter().map(|(hit, value)| hit.injection(*value).to_string()).collect();
        let parent = match stream {
            Some(stream) => Parent::of_stream(
                Origin::Derived(format!("{}, with {}", self.parent.origin, munges.join(" and "))),
                stream.into(),
            ),
            None => Parent { injections: self.injections(munged), ..self.parent.clone() },
        };
        match self.new_points {
            NewPoints::Kept => {
                let coders: Vec<Coder> = if parent.injections.is_empty() {
                    decoder_coders(self.tester).collect()
                } else {
                    vec![self.coder]
                };
                let calibrated = parent.calibrate(self.tester, coders.into_iter());
                self.known.extend(
                    calibrated.reach.iter().flat_map(|(_, points)| points).map(|(key, _)| key.id()),
                );
                self.tester.calibrated.push(calibrated);
            }
            NewPoints::MungedHere => {
                let known = std::mem::take(&mut self.known);

                let mut inner = Munger { tester: self.tester, parent: &parent, known, ..*self };
                inner.munge_unknown_points();
                self.known = inner.known;
            }
        }
    }

    fn munge_unknown_points(&mut self) {
        let trace = self.trace(&self.untouched());
        let unknown = trace.points.iter().filter(|(point, _)| !self.known.contains(&point.id));
        let first_hits: Vec<(Hit, u64)> = unknown
            .filter_map(|(point, usage)| Some((trace.hits_of(point.id).next()?, usage.hits)))
            .collect();
        self.known.extend(first_hits.iter().map(|(hit, _)| hit.point.id));
        for (hit, hits) in first_hits {
            if !self.tester.has_quota() {
                return;
            }
            if LimitSearch::new(self, hit).try_values(values::boundary(&hit)) > 0 {
                self.tester.stats.point(&hit.point.key).hits = hits;
            }
        }
    }
}
