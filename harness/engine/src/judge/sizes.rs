//! Measuring the sizes for a snapshot.

use super::encoding::judge_encoding;
use crate::base::error::Result;
use crate::call::Executor;
use crate::model::case::{Action, Case};
use crate::model::finding::Finding;
use crate::model::samples::{Origin, Sample};
use crate::model::sizes::SizeRow;
use crate::model::target::EncoderId;

/// A row for each encoder that takes the sample, or the first encoder's failure.
pub(crate) fn measure(
    executor: &mut Executor,
    sample: &Sample,
) -> Result<Result<Vec<SizeRow>, Finding>> {
    let plain = sample.load()?;
    let mut rows = Vec::new();
    for (index, encoder) in executor.target.encoders.iter().enumerate() {
        let encoding = judge_encoding(executor, EncoderId(index), &plain, None);
        if let Some(violation) = encoding.violation {
            let action = Action::Encode { encoder: encoder.name.clone(), baseline_bytes: None };
            return Ok(Err(Finding::new(
                violation,
                Case { input: plain.into(), origin: Origin::Sample(sample.clone()), action },
            )));
        }
        rows.extend(
            encoding.stream.map(|stream| SizeRow::new(&encoder.name, sample, stream.len())),
        );
    }
    Ok(Ok(rows))
}
