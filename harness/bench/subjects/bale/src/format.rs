//! The format's constants, and the listing that both decoders write.

use crate::Error;

pub const MAGIC: &[u8; 4] = b"BALE";
pub const VERSION: u8 = 1;
pub const HEADER_LEN: usize = 6;
pub const TRAILER_LEN: usize = 14;

pub const MAX_ALIGN: u8 = 16;
pub const MAX_NAME_LEN: usize = 255;
pub const MAX_MODE: u16 = 0o7777;
pub const MAX_XATTR_DEPTH: usize = 6;
pub const MAX_XATTR_NAME_LEN: usize = 32;
/// Bounds the listing, and so each file.
pub const MAX_OUTPUT: usize = 1 << 20;

pub const END_OF_BLOCK: u16 = 256;
pub const FIRST_MATCH: u16 = 257;
pub const SYMBOLS: usize = 273;
pub const MAX_CODE_BITS: u32 = 11;
pub const GROUP_WORDS: usize = 32;

pub mod kind {
    pub const FILE: u8 = 0;
    pub const LINK: u8 = 1;
    pub const FOLDER: u8 = 2;
}

pub mod method {
    pub const STORED: u8 = 0;
    pub const SQUEEZED: u8 = 1;
    pub const COLUMNS: u8 = 2;
}

pub mod tag {
    pub const OPTIONAL_BIT: u8 = 0x40;
    /// The value is a list of records.
    pub const GROUP_BIT: u8 = 0x80;

    pub const MODE: u8 = 1;
    pub const TIME: u8 = 2;
    pub const USER: u8 = 3;
    pub const GROUP: u8 = 4;
    pub const NAME: u8 = 5;
    pub const VALUE: u8 = 6;
    pub const LENGTH: u8 = 7;
    pub const EXTENT: u8 = 8;
    pub const BASE: u8 = 9;
    pub const OWNER: u8 = GROUP_BIT | 1;
    pub const XATTR: u8 = GROUP_BIT | 2;
    pub const SPARSE: u8 = GROUP_BIT | 3;
    pub const DEFAULTS: u8 = GROUP_BIT | 4;
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Attributes {
    pub mode: Option<u16>,
    pub time: Option<i64>,
    pub user: Option<u32>,
    pub group: Option<u32>,
}

impl Attributes {
    pub fn or(self, defaults: Self) -> Self {
        Attributes {
            mode: self.mode.or(defaults.mode),
            time: self.time.or(defaults.time),
            user: self.user.or(defaults.user),
            group: self.group.or(defaults.group),
        }
    }

    pub fn list(&self, out: &mut Vec<u8>) {
        out.extend(self.mode.unwrap_or(0o644).to_le_bytes());
        out.extend(self.time.unwrap_or(0).to_le_bytes());
        out.extend(self.user.unwrap_or(0).to_le_bytes());
        out.extend(self.group.unwrap_or(0).to_le_bytes());
    }
}

/// Appends bytes to a listing, behind their length.
pub(crate) fn list(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend((bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}

pub(crate) fn within_limit(len: usize) -> Result<usize, Error> {
    if len <= MAX_OUTPUT { Ok(len) } else { Err(Error::TooLarge) }
}
