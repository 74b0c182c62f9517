//! Bale, a small archive format. Integers are little-endian, `var` is LEB128, and bits are packed
//! from the least significant.
//!
//! ```text
//! file     stub "BALE" version:u8 align:u8 body entry* trailer
//! trailer  body_len:u32 directory_len:u32 count:u16 directory_crc:u32
//! entry    shared:u8 suffix_len:u8 suffix kind:u8 (member | target:var | nothing) meta_len:u16 record*
//! member   method:u8 offset:u32 stored_len:var size:var crc:u32
//! record   tag:u8 len:var value
//! ```
//!
//! A file is read from its end, so any stub may precede it. A name is the first `shared` bytes of
//! the name before it, and then its suffix. Names ascend and hold no control byte, and exactly those
//! of folders end in `/`. The kinds are file, link and folder. A link repeats the contents of the
//! earlier entry `target`. A member lies `offset << align` bytes into the body, and unpacks to
//! `size` bytes with that CRC-32. Members may overlap.
//!
//! | record | value |
//! | --- | --- |
//! | `MODE` | Permission bits (u16). |
//! | `TIME` | Seconds since 1970 (var, zigzag). |
//! | `OWNER` | `USER` and `GROUP` records (var). |
//! | `XATTR` | A `NAME`, then `VALUE` and `XATTR` records. A value's key is the names above it. |
//! | `SPARSE` | A `LENGTH` (var), then `EXTENT`s (gap and length, var) that share out a member. |
//! | `BASE` | An earlier entry (var), whose contents precede a squeezed member as its history. |
//! | `DEFAULTS` | `MODE`, `TIME` and `OWNER` records for all that lies below a folder. |
//!
//! A later record overrides an earlier one, but for `XATTR`. Optional records are skipped anywhere.
//!
//! ```text
//! method 0, stored    byte*
//! method 1, squeezed  (last:1 kind:2 block)+, where a block is one of
//!   0  count:16 byte{count}
//!   1  (length:4 [zeros-1:6])* symbol*     a canonical prefix code, which may be incomplete
//!   2  symbol*                             in the member's previous code
//!   symbol  0-255 a byte | 256 end | 257+k extra:k w:4 extra:w, a match of 2+2^k+extra at 2^w+extra
//! method 2, columns   word_log:u8 group* byte{size % word}
//!   group   width:7 delta:1 floor:var value:width{32, or the words left} pad
//! ```
//!
//! A word is its group's floor plus its value, and under `delta` plus the word before it.
//!
//! The decoders return a listing: each entry's name, attributes and contents.

#![forbid(unsafe_code)]

mod fast;
pub mod format;
mod read;
mod slow;
pub mod write;

pub use fast::decode;
pub use slow::decode_slow;
pub use write::encode;

use std::fmt;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Truncated,
    Checksum,
    TooLarge,
    Invalid(&'static str),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Truncated => f.write_str("unexpected end of data"),
            Error::Checksum => f.write_str("wrong checksum"),
            Error::TooLarge => f.write_str("archive too large"),
            Error::Invalid(what) => write!(f, "invalid {what}"),
        }
    }
}

impl std::error::Error for Error {}

fn ensure(ok: bool, what: &'static str) -> Result<(), Error> {
    if ok { Ok(()) } else { Err(Error::Invalid(what)) }
}

/// Whether planted fault `n` is switched on. See FAULTS.md.
fn fault(n: u32) -> bool {
    static FAULT: OnceLock<Option<u32>> = OnceLock::new();
    *FAULT.get_or_init(|| std::env::var("HELD_FAULT").ok()?.parse().ok()) == Some(n)
}
