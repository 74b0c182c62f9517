//! The types that several layers speak of. Nothing here runs a target.

pub(crate) mod case;
pub(crate) mod effort;
pub(crate) mod failure;
pub(crate) mod finding;
pub(crate) mod finding_set;
pub(crate) mod frame;
pub(crate) mod judged;
pub(crate) mod outcome;
pub(crate) mod plan_name;
pub(crate) mod report;
pub(crate) mod samples;
pub(crate) mod shard;
pub(crate) mod signature;
pub(crate) mod sizes;
pub(crate) mod target;
pub(crate) mod violation;
