//! From violations to findings that can be acted on: small, saved, and allowed or not.

pub(crate) mod allow;
mod minimize;
mod store;

pub(crate) use minimize::minimize;
pub(crate) use store::FindingStore;
