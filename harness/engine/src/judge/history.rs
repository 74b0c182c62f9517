//! Cases that run other inputs first.

use super::Judge;
use super::oracles::Depth;
use crate::base::error::Result;
use crate::model::case::{Case, Earlier, Expect};
use crate::model::finding::Finding;
use crate::model::judged::Judged;
use crate::model::samples::Origin;
use crate::model::violation::Violation;

impl Judge<'_> {
    /// What the earlier inputs show is not this case's concern.
    pub(super) fn examine_after_history(&mut self, case: &Case, depth: Depth) -> Result<Judged> {
        for earlier in case.history() {
            if self.executor.should_stop() {
                break;
            }
            self.examine_earlier(earlier)?;
        }
        self.examine_last(case, depth)
    }

    /// The first input to show the violation, be it one of the history, with all those before it.
    pub(crate) fn first_recurrence(
        &mut self,
        case: &Case,
        violation: &Violation,
    ) -> Result<Option<Finding>> {
        let recurrence =
            |judged: Judged| judged.findings.into_iter().find(|it| it.violation.repeats(violation));
        for (index, earlier) in case.history().iter().enumerate() {
            if self.executor.should_stop() {
                return Ok(None);
            }
            if let Some(finding) = recurrence(self.examine_earlier(earlier)?) {
                let case = case_of(earlier).after(&case.history()[..index]);
                return Ok(case.map(|case| Finding { case, ..finding }));
            }
        }
        Ok(recurrence(self.examine_last(case, Depth::Search)?))
    }

    /// With the calls that a search makes, and no others, since each may leave its mark.
    fn examine_earlier(&mut self, earlier: &Earlier) -> Result<Judged> {
        let scrutiny = std::mem::take(&mut self.executor.scrutiny);
        self.executor.lift_limits();
        let judged = self.examine_case(&case_of(earlier), Depth::Search);
        self.executor.scrutiny = scrutiny;
        self.executor.history_len += 1;
        judged
    }

    fn examine_last(&mut self, case: &Case, depth: Depth) -> Result<Judged> {
        let Some(last) = case.after(&[]) else { return Ok(Judged::default()) };
        let mut judged = self.examine_case(&last, depth)?;
        judged.findings.iter_mut().for_each(|finding| finding.case = case.clone());
        Ok(judged)
    }
}

fn case_of(earlier: &Earlier) -> Case {
    Case::of_earlier(
        earlier.clone(),
        Origin::Derived("an input of the run".into()),
        Expect::Nothing,
    )
}
