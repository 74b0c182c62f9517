//! The formats of `bitstomp-codec` as [`Target`]s, with their stream generators.

mod adapt;
mod deflate;
mod entropy;
mod lz4;
mod stuffing;

use bitstomp::Target;

/// Every built-in target.
pub fn targets() -> Vec<Target> {
    vec![
        lz4::frame(),
        lz4::block(),
        deflate::deflate(),
        deflate::zlib(),
        deflate::gzip(),
        entropy::huffman(),
        entropy::fse(),
        entropy::rans(),
        entropy::range(),
        stuffing::cobs(),
        stuffing::rans_stuff(),
    ]
}
