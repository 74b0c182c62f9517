//! The formats of `bitstomp-codec` as [`Target`]s, with their stream generators.

mod adapt;
mod deflate;
mod entropy;
mod lz;
mod lz4;
mod stuffing;
#[cfg(test)]
mod support;

use bitstomp::Target;

/// Every built-in target.
pub fn targets() -> Vec<Target> {
    vec![
        lz4::frame(),
        lz4::block(),
        deflate::deflate(),
        deflate::zlib(),
        deflate::gzip(),
        lz::lzma(),
        entropy::huffman(),
        entropy::fse(),
        entropy::rans(),
        entropy::range(),
        stuffing::cobs(),
        stuffing::rans_stuff(),
        lz::lznib(),
        lz::lzh(),
        lz::rolz(),
        lz::patch(),
    ]
}
