//! What comparisons show of the fields and checksums that have no marks.

mod recognize;
mod survey;

pub(super) use survey::Found;
