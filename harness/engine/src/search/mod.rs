//! Choosing cases: the corpus, the edits and the plans. Nothing here knows of processes.

mod builder;
mod corpus;
mod dictionary;
mod edits;
mod evolution;
mod feature;
pub(crate) mod fuzz_input;
mod inputs;
mod mechanism;
mod parent;
mod plans;
mod stats;
mod tester;
pub(crate) mod values;
pub(crate) mod vectors;

pub use edits::stomped;

pub(crate) use builder::CorpusBuilder;
pub(crate) use corpus::Corpus;
pub(crate) use dictionary::Dictionary;
pub(crate) use evolution::{Brood, Knowledge};
pub(crate) use inputs::Inputs;
pub(crate) use plans::{
    CorpusUse, EVOLVE, Keeper, MUNGE, Plan, PlanInput, PlanPart, QuickCases, ROUNDTRIP, Sequence,
    TimeShare, Unit,
};
pub(crate) use stats::{Blocker, Stats};
pub(crate) use tester::{Feedback, UnitResult};
