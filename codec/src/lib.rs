//! Compression formats with a fuzz point on every bitstream read.
//!
//! Each format is a module with an encoder, a fast decoder, and a `reference` decoder that follows
//! the specification plainly, forbids `unsafe` and shares no decoding logic with the fast one.
//!
//! # Limits
//!
//! No stream makes a decoder panic. But a few bytes can stand for terabytes, and a failed
//! allocation aborts the process, so give `decode` a `limit_bytes` that memory can hold unless the
//! stream is trusted. `decode_into` is bounded by the caller's buffer.
//!
//! An encoder takes input of any length, and writes the same bytes on every machine. A later
//! release may write other bytes for the same input.

pub mod cobs;
pub mod deflate;
pub mod fse;
pub mod gzip;
pub mod huffman;
pub mod lz4;
pub mod lzh;
pub mod lzma;
pub mod lznib;
pub mod patch;
pub mod range;
pub mod rans;
pub mod rans_stuff;
pub mod rolz;
pub mod zlib;

mod common;
mod compare;
mod entropy;
mod logarithm;
mod lz;
mod matching;
mod output;
mod prefix;

pub use common::{Decoded, Error, Extent, Level};

/// For the suite, the tests and the benchmarks alone. Not a stable interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::deflate::fast::inflate_portable;
    pub use crate::deflate::reference::survey::{Survey, survey};
    pub use crate::huffman::method::HuffmanMethod;
    pub use crate::prefix::{Limiter, code_lengths};

    pub mod matching {
        pub use crate::matching::*;
    }
}
