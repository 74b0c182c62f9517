//! The generators and the codecs against each other, the `xz` program and stored streams.

mod generated;
mod interop;
mod ratios;

use bitstomp_codec::{Decoded, Error, Extent, lzh, lzma, lznib, patch, rolz};

use super::generate::{self, Generator};

/// Another than the target's own, which the golden streams cover.
const BASE: &[u8] =
    b"It was the best of times, it was the worst of times, it was the age of wisdom";
const LIMIT_BYTES: usize = 1 << 22;

/// Errors are their messages.
type Result<T> = std::result::Result<T, String>;

struct Format {
    generator: Generator,
    reference: fn(&[u8]) -> Result<Decoded>,
    decode: fn(&[u8]) -> Result<Decoded>,
    decode_into: fn(&[u8], &mut [u8]) -> Result<Extent>,
}

fn worded<T, C: std::fmt::Display>(result: std::result::Result<T, Error<C>>) -> Result<T> {
    result.map_err(|error| error.to_string())
}

macro_rules! format_of {
    ($module:ident, $generator:ident $(, $base:ident)?) => {
        Format {
            generator: generate::$generator,
            reference: |stream| worded($module::reference::decode(stream, $($base,)? LIMIT_BYTES)),
            decode: |stream| worded($module::decode(stream, $($base,)? LIMIT_BYTES)),
            decode_into: |stream, out| worded($module::decode_into(stream, $($base,)? out)),
        }
    };
}

const LZMA: Format = format_of!(lzma, LZMA);
const LZNIB: Format = format_of!(lznib, LZNIB);
const LZH: Format = format_of!(lzh, LZH);
const ROLZ: Format = format_of!(rolz, ROLZ);
const PATCH: Format = format_of!(patch, PATCH, BASE);

impl Format {
    /// The result that all three give. An accepted stream gets a buffer of the exact size, and one
    /// a byte short.
    fn agreed(&self, stream: &[u8]) -> Result<Vec<u8>> {
        let (expected, fast) = ((self.reference)(stream), (self.decode)(stream));
        assert!(fast == expected, "{:?}, and the reference {:?}", fast.err(), expected.err());
        let expected = expected?.bytes;
        let mut out = vec![0xA5; expected.len()];
        let written = (self.decode_into)(stream, &mut out).map(|extent| extent.written_bytes);
        assert!(written == Ok(out.len()) && out == expected, "the buffer decoder differs");
        if let [_, short @ ..] = &mut out[..] {
            assert!((self.decode_into)(stream, short).unwrap_err().starts_with("over limit"));
        }
        Ok(expected)
    }
}
