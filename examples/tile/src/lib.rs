//! A small compressed format with nested checksums.
//!
//! ```text
//! stream = "TILE" total:LEB128 header_crc:u16be block* 00 plain_crc:u32be stream_crc:u32le
//! block  = kind:u8 plain_len:u16be body_len:u16le body block_crc:u32le
//! ```
//!
//! The body of kind 1 is stored, and that of kind 2 is one byte to repeat. That of kind 3 is a
//! string of bits, high bit first:
//!
//! ```text
//! body  = palette_len:5 (byte:8)* distance_bits:4 token*
//! token = 0 palette_index | 10 byte:8 | 110 len-3:4 distance-1 | 111 len-19:8 distance-1
//! ```
//!
//! `plain_crc` covers the decoded data, `block_crc` its block, and the other two all that precedes them.

#![forbid(unsafe_code)]

mod encode;
mod fast;
mod fault;
mod slow;

use std::fmt;

pub use encode::encode;
pub use fast::decode;
pub use fault::FAULTS;
pub use slow::decode as decode_slow;

const MAGIC: [u8; 4] = *b"TILE";
const END: u8 = 0;
const STORED: u8 = 1;
const FILL: u8 = 2;
const PACKED: u8 = 3;
const MAX_PALETTE_LEN: usize = 16;
const SHORT_MATCH_BASE: usize = 3;
const LONG_MATCH_BASE: usize = 19;

/// Why a stream was rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Truncated,
    Corrupt(&'static str),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Truncated => f.write_str("truncated"),
            Self::Corrupt(field) => write!(f, "bad {field}"),
        }
    }
}

fn require(holds: bool, field: &'static str) -> Result<(), Error> {
    holds.then_some(()).ok_or(Error::Corrupt(field))
}

fn index_bits(palette_len: usize) -> u32 {
    palette_len.next_power_of_two().ilog2()
}
