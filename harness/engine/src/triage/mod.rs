//! From violations to findings that can be acted on: small, saved, and allowed or not.

pub(crate) mod allow;
mod history;
mod minimize;
mod recurrence;
mod store;

pub(crate) use history::shorten_history;
pub(crate) use minimize::{Manner, minimize};
pub(crate) use recurrence::recurrence;
pub(crate) use store::FindingStore;
