//! Each target's functions, behind one set of signatures.

use bitstomp_codec::{Decoded, Extent, Level, deflate, gzip, lz4, lzh, lzma, lznib, zlib};

/// `None` is a rejection.
pub type Decode = fn(&[u8], usize) -> Option<Decoded>;
pub type EncodeInto = fn(&[u8], &mut [u8]) -> Option<usize>;

pub struct Format {
    pub encode: fn(&[u8], Level) -> Vec<u8>,
    pub encode_into: Option<EncodeInto>,
    pub bound: fn(usize) -> usize,
    pub reference: Decode,
    pub decode: Decode,
    pub decode_into: fn(&[u8], &mut [u8]) -> Option<Extent>,
    /// Checks any further decoders against the reference's result, with input in pieces of a size.
    pub check_others: fn(&[u8], &Option<Decoded>, usize),
}

macro_rules! format_of {
    ($($module:ident)::+) => {
        format_of!($($module)::+, $($module)::+::bound)
    };
    ($($module:ident)::+, $bound:expr) => {
        Format {
            encode: $($module)::+::encode,
            encode_into: None,
            bound: $bound,
            reference: |stream, limit| $($module)::+::reference::decode(stream, limit).ok(),
            decode: |stream, limit| $($module)::+::decode(stream, limit).ok(),
            decode_into: |stream, out| $($module)::+::decode_into(stream, out).ok(),
            check_others: |_, _, _| {},
        }
    };
}

impl Format {
    pub fn named(target: &str) -> Self {
        match target {
            "lz4" => format_of!(lz4::frame),
            "lz4-block" => Self {
                encode_into: Some(|plain, out| lz4::block::encode_into(plain, out).ok()),
                ..format_of!(lz4::block)
            },
            "deflate" => Self { check_others: crate::inflater::check, ..format_of!(deflate) },
            "zlib" => format_of!(zlib),
            "gzip" => format_of!(gzip),
            "lzma" => format_of!(lzma, |_| usize::MAX),
            "lznib" => format_of!(lznib),
            "lzh" => format_of!(lzh),
            _ => panic!("add the target `{target}` to {}", file!()),
        }
    }
}
