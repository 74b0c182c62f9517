//! The results of `conform`: every vector by every decoder.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Conformance {
    pub decoders: Vec<String>,
    pub vectors: Vec<VectorReport>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct VectorReport {
    pub name: String,
    /// One per decoder.
    pub results: Vec<VectorResult>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "result", rename_all = "kebab-case")]
pub(crate) enum VectorResult {
    Pass,
    Lenient { leniency: String },
    Fail { signature: String, message: String },
    NotRun,
}

/// One decoder's numbers of vectors.
#[derive(Default)]
pub(crate) struct Score {
    pub passed: u64,
    pub lenient: u64,
    pub failed: u64,
}

impl Conformance {
    /// Each with its decoder's name.
    pub(crate) fn scores(&self) -> impl Iterator<Item = (&str, Score)> {
        self.decoders.iter().enumerate().map(|(column, decoder)| {
            let mut score = Score::default();
            for result in self.vectors.iter().filter_map(|vector| vector.results.get(column)) {
                match result {
                    VectorResult::Pass => score.passed += 1,
                    VectorResult::Lenient { .. } => score.lenient += 1,
                    VectorResult::Fail { .. } => score.failed += 1,
                    VectorResult::NotRun => {}
                }
            }
            (decoder.as_str(), score)
        })
    }
}

impl VectorReport {
    pub(crate) fn has_failed(&self) -> bool {
        self.results.iter().any(|result| matches!(result, VectorResult::Fail { .. }))
    }
}
