//! Compression formats with a fuzz point on every bitstream read.
//!
//! Each format is a module with an encoder, a fast decoder, and a `reference` decoder that follows
//! the specification plainly, forbids `unsafe` and shares no decoding logic with the fast one.

mod common;
pub mod deflate;
pub mod gzip;
mod lz;
pub mod lzh;
pub mod lzma;
pub mod lznib;
#[doc(hidden)]
pub mod matching;
mod output;
pub mod patch;
mod prefix;
pub mod rolz;
pub mod zlib;

pub mod lz4;

pub mod cobs;
mod entropy;
pub mod fse;
pub mod huffman;
pub mod range;
pub mod rans;
pub mod rans_stuff;

pub use common::{Decoded, Error, Extent, Level};
