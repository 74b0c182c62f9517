//! What the reference decoders share.
#![forbid(unsafe_code)]

mod blocks;
mod reader;
mod shares;
mod table;

pub(crate) use blocks::decode;
pub(crate) use reader::Reader;
pub(crate) use shares::read_slots;
pub(crate) use table::{read_gap, read_table_padding};

pub(crate) type Result<T> = std::result::Result<T, super::Corruption>;
