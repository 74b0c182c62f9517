//! The ways to change a stream: by its bytes, and by its layout.

mod bytes;
mod layout;

pub use bytes::stomped;

pub(crate) use bytes::{skewed, stomped_draft};
pub(crate) use layout::{
    EditId, Editor, Guide, Telling, munge_cause, pick_gap, place_label, swap_operand,
};
