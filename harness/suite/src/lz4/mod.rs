//! The targets `lz4` and `lz4-block`.

mod generate;
mod leniencies;
mod outline;
#[cfg(test)]
mod tests;

use bitstomp::Target;
use bitstomp_codec::lz4;

use crate::adapt;

pub(crate) fn frame() -> Target {
    let target = adapt::encoding("lz4", lz4::frame::encode)
        .with_reference(adapt::limited("reference", lz4::frame::reference::decode))
        .with_decoder(adapt::limited("fast", lz4::frame::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", lz4::frame::decode_into))
        .bound(lz4::frame::bound)
        .generator(generate::frames)
        .modules(["bitstomp_codec::lz4"]);
    leniencies::frame().fold(with_block_rules(target), Target::leniency)
}

pub(crate) fn block() -> Target {
    let target = adapt::encoding("lz4-block", lz4::block::encode)
        .with_reference(adapt::limited("reference", lz4::block::reference::decode))
        .with_decoder(adapt::limited("fast", lz4::block::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", lz4::block::decode_into))
        .bound(lz4::block::bound)
        .generator(generate::bare_block)
        .modules(["bitstomp_codec::lz4::block"]);
    leniencies::block().fold(with_block_rules(target), Target::leniency)
}

fn with_block_rules(target: Target) -> Target {
    target
        // The shortest input that may hold a match, the second length byte, and the window.
        .boundaries([13, 270, 1 << 16])
        .never_worse_than("best", "default", adapt::tolerance_bytes)
}
