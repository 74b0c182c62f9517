//! Shortening a finding's history. Each attempt needs a fresh process, so the caller makes it.

use crate::base::error::Result;
use crate::model::case::{Action, Case, Earlier, Expect};
use crate::model::effort::Effort;
use crate::model::finding::Finding;

/// A brief effort leaves inputs as they are if they fit in a case line.
const SHORT_HISTORY_BYTES: usize = 2048;
const BRIEF_ATTEMPTS: usize = 200;
const FULL_ATTEMPTS: usize = 5000;

struct Shortener<'a> {
    best: &'a mut Finding,
    recurs: &'a mut dyn FnMut(Case) -> Result<Option<Finding>>,
    remaining_attempts: usize,
}

/// After an error, the finding is as short as it had become.
pub(crate) fn shorten_history(
    finding: &mut Finding,
    effort: Effort,
    recurs: &mut dyn FnMut(Case) -> Result<Option<Finding>>,
) -> Result<()> {
    let remaining_attempts = if effort == Effort::Brief { BRIEF_ATTEMPTS } else { FULL_ATTEMPTS };
    let mut shortener = Shortener { best: finding, recurs, remaining_attempts };
    shortener.thin(|case| case.history().to_vec(), Case::after)?;
    let history = shortener.best.case.history().to_vec();
    let history_bytes: usize = history.iter().map(|earlier| earlier.input.len()).sum();
    if effort == Effort::Brief && history_bytes <= SHORT_HISTORY_BYTES {
        return Ok(());
    }
    for (index, earlier) in history.iter().enumerate() {
        let with_input = |case: &Case, input: &[u8]| {
            let mut history = case.history().to_vec();
            history[index] = Earlier { input: input.into(), ..earlier.clone() };
            case.after(&history)
        };
        shortener.thin(|_| earlier.input.to_vec(), with_input)?;
    }
    if let Action::After { expect: Expect::Nothing, .. } = shortener.best.case.action {
        let with_input =
            |case: &Case, input: &[u8]| Some(Case { input: input.into(), ..case.clone() });
        shortener.thin(|case| case.input.to_vec(), with_input)?;
    }
    Ok(())
}

impl Shortener<'_> {
    /// Drops stretches of one part of the case, large ones first, and the oldest before the latest.
    fn thin<T: Clone>(
        &mut self,
        part_of: impl Fn(&Case) -> Vec<T>,
        with_part: impl Fn(&Case, &[T]) -> Option<Case>,
    ) -> Result<()> {
        let mut items = part_of(&self.best.case);
        let mut size = items.len();
        while size > 0 {
            let mut start = 0;
            while start < items.len() && self.remaining_attempts > 0 {
                self.remaining_attempts -= 1;
                let fewer = [&items[..start], &items[items.len().min(start + size)..]].concat();
                let Some(case) = with_part(&self.best.case, &fewer) else { return Ok(()) };
                match (self.recurs)(case)? {
                    Some(finding) => (*self.best, items) = (finding, fewer),
                    None => start += size,
                }
            }
            size = if size == 1 { 0 } else { size.min(items.len()).div_ceil(2) };
        }
        Ok(())
    }
}
