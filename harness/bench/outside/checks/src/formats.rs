//! Each target's functions, behind one set of signatures.

use bitstomp_codec::{Decoded, Error, Extent, Level, deflate, gzip, lz4, lzh, lzma, lznib, zlib};

/// `None` is a rejection.
pub type Decode = fn(&[u8], usize) -> Option<Decoded>;
pub type EncodeInto = fn(&[u8], &mut [u8]) -> Option<usize>;

pub struct Format {
    pub encode: fn(&[u8], Level) -> Vec<u8>,
    pub encode_into: Option<EncodeInto>,
    pub bound: fn(usize) -> usize,
    /// Decodes with the reference, and checks the fast decoder against it.
    pub decode_both: Decode,
    pub decode: Decode,
    pub decode_into: fn(&[u8], &mut [u8]) -> Option<Extent>,
    /// Checks any further decoders against the reference's result, with input in pieces of a size.
    pub check_others: fn(&[u8], &Option<Decoded>, usize),
}

/// How the fast decoder's errors relate to the reference's, as the suite's target declares it.
#[derive(PartialEq)]
enum Errors {
    Same,
    Own,
}

fn agreed<C: PartialEq>(
    expected: Result<Decoded, Error<C>>,
    fast: Result<Decoded, Error<C>>,
    errors: Errors,
) -> Option<Decoded> {
    let is_same = match (&expected, &fast) {
        // Either may come first in a stream that is both corrupt and too long.
        (Err(Error::OverLimit { .. }), Err(_)) | (Err(_), Err(Error::OverLimit { .. })) => true,
        (Err(_), Err(_)) if errors == Errors::Own => true,
        _ => expected == fast,
    };
    assert!(is_same, "the fast decoder differs");
    expected.ok()
}

macro_rules! format_of {
    ($($module:ident)::+) => {
        format_of!($($module)::+, $($module)::+::bound, Errors::Same)
    };
    ($($module:ident)::+, $bound:expr, $errors:expr) => {
        Format {
            encode: $($module)::+::encode,
            encode_into: None,
            bound: $bound,
            decode_both: |stream, limit| {
                let expected = $($module)::+::reference::decode(stream, limit);
                agreed(expected, $($module)::+::decode(stream, limit), $errors)
            },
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
            "lzma" => format_of!(lzma, |_| usize::MAX, Errors::Same),
            "lznib" => format_of!(lznib),
            "lzh" => format_of!(lzh, lzh::bound, Errors::Own),
            _ => panic!("add the target `{target}` to {}", file!()),
        }
    }
}
