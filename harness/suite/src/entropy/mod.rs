//! The targets `huffman`, `fse`, `rans` and `range`.

mod generate;
#[cfg(test)]
mod tests;

use bitstomp::Target;
use bitstomp_codec::__private::HuffmanMethod;
use bitstomp_codec::{fse, huffman, range, rans};

use crate::adapt;

const MAX_BLOCK_BYTES: usize = 128 << 10;

/// The parts of the container and its tables that have points.
const BLOCKS: [&str; 2] =
    ["bitstomp_codec::entropy::reference::blocks", "bitstomp_codec::entropy::fast::blocks"];
const TABLES: [&str; 2] =
    ["bitstomp_codec::entropy::reference::table", "bitstomp_codec::entropy::fast::table"];
const ALL_SHARED: &str = "bitstomp_codec::entropy";

pub(crate) fn huffman() -> Target {
    let by = |name, method: HuffmanMethod| {
        adapt::limited(name, move |stream, limit| method.decode(stream, limit)).same_errors()
    };
    let target = adapt::encoding("huffman", huffman::encode)
        .with_reference(adapt::limited("reference", huffman::reference::decode))
        .with_decoder(adapt::limited("fast", huffman::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", huffman::decode_into))
        .with_decoder(by("left-justified", HuffmanMethod::LeftJustified))
        .with_decoder(by("single-table", HuffmanMethod::SingleTable))
        .bound(huffman::bound)
        .generator(|choices| generate::HUFFMAN.generate(choices))
        .modules(["bitstomp_codec::huffman"].into_iter().chain(BLOCKS).chain(TABLES));
    with_split_blocks(target)
}

pub(crate) fn fse() -> Target {
    let target = adapt::encoding("fse", fse::encode)
        .with_reference(adapt::limited("reference", fse::reference::decode))
        .with_decoder(adapt::limited("fast", fse::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", fse::decode_into))
        .bound(fse::bound)
        .generator(|choices| generate::FSE.generate(choices))
        .modules(["bitstomp_codec::fse", ALL_SHARED]);
    with_split_blocks(target)
}

pub(crate) fn rans() -> Target {
    let target = adapt::encoding("rans", rans::encode)
        .with_reference(adapt::limited("reference", rans::reference::decode))
        .with_decoder(adapt::limited("fast", rans::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", rans::decode_into))
        .bound(rans::bound)
        .generator(|choices| generate::RANS.generate(choices))
        .modules(["bitstomp_codec::rans", ALL_SHARED]);
    with_split_blocks(target)
}

pub(crate) fn range() -> Target {
    adapt::encoding("range", range::encode)
        .with_reference(adapt::limited("reference", range::reference::decode))
        .with_decoder(adapt::limited("fast", range::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", range::decode_into))
        .bound(range::bound)
        .never_worse_than("best", "default", |_| 0)
        .never_worse_than("best", "fast", |_| 0)
        .generator(|choices| generate::RANGE.generate(choices))
        .modules(["bitstomp_codec::range"].into_iter().chain(BLOCKS))
}

/// Each level tries every split that the one before does, but compares them by estimates.
fn with_split_blocks(target: Target) -> Target {
    target
        .never_worse_than("best", "default", adapt::tolerance_bytes)
        .never_worse_than("default", "fast", adapt::tolerance_bytes)
        .boundaries([MAX_BLOCK_BYTES])
}
