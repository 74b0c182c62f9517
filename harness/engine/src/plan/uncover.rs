//! Points that only a munge reaches, which are munged in turn.

use super::munger::{Munged, Munger};
use super::search::Search;
use super::survey::{Guide, Specimen, Surveyed, decoder_guides};
use super::values;
use crate::samples::Origin;
use crate::trace::Hit;

/// What becomes of a stream that uncovers a point.
pub(super) enum Uncovered {
    /// It goes back to the pool.
    Surveyed(Vec<Surveyed>),
    /// The pool is closed, so the point gets its first munges on the spot.
    MungedHere,
}

impl Munger<'_, '_> {
    pub(super) fn uncover(&mut self, munged: &Munged, stream: Option<Vec<u8>>) {
        let munges: Vec<String> =
            munged.munges.iter().map(|(hit, value)| hit.injection(*value).to_string()).collect();
        let specimen = match stream {
            Some(stream) => Specimen::of_stream(
                Origin::Derived(format!("{}, with {}", self.specimen.origin, munges.join(" and "))),
                stream.into(),
            ),
            None => Specimen { injections: self.injections(munged), ..self.specimen.clone() },
        };
        match &mut self.uncovered {
            Uncovered::Surveyed(found) => {
                let guides: Vec<Guide> = if specimen.injections.is_empty() {
                    decoder_guides(self.tester).collect()
                } else {
                    vec![self.guide]
                };
                let surveyed = specimen.survey(self.tester, guides.into_iter());
                self.known.extend(
                    surveyed.reach.iter().flat_map(|(_, points)| points).map(|(key, _)| key.id()),
                );
                found.push(surveyed);
            }
            Uncovered::MungedHere => {
                let known = std::mem::take(&mut self.known);
                let uncovered = Uncovered::MungedHere;
                let mut inner =
                    Munger { tester: self.tester, specimen: &specimen, known, uncovered, ..*self };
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
            if Search::new(self, hit).try_values(values::telling(&hit)) > 0 {
                self.tester.tally.point(&hit.point.key).hits = hits;
            }
        }
    }
}
