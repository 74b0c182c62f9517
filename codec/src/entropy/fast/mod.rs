//! What the fast decoders share.

mod bits;
mod blocks;
mod shares;
mod table;

pub(crate) use bits::Bits;
pub(crate) use blocks::{DecodeBody, decode, decode_into};
pub(crate) use shares::read_shares;
pub(crate) use table::read_table;
