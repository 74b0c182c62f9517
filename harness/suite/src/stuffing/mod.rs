//! The targets `cobs` and `rans-stuff`. Each has one encoding, which every level names.

mod cobs;
mod rans_stuff;
#[cfg(test)]
mod tests;

use bitstomp::{Leniency, Target};
use bitstomp_codec as codec;

use crate::adapt;

pub(crate) fn cobs() -> Target {
    let leniencies = [
        Leniency::new(
            "zero-byte",
            "a decoder may stop at a zero, or trust its framing to have none",
        )
        .on_error("zero byte"),
        Leniency::new("empty-input", "some decoders take no input for no output")
            .on_stream(<[u8]>::is_empty),
    ];
    let target = adapt::encoding("cobs", |plain, _| codec::cobs::encode(plain))
        .with_reference(adapt::limited("reference", codec::cobs::reference::decode))
        .with_decoder(adapt::limited("fast", codec::cobs::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", codec::cobs::decode_into))
        .bound(codec::cobs::bound)
        .boundaries([254, 2 * 254])
        .generator(cobs::generate)
        .modules(["bitstomp_codec::cobs"]);
    leniencies.into_iter().map(Leniency::foreign_only).fold(target, Target::leniency)
}

pub(crate) fn rans_stuff() -> Target {
    adapt::encoding("rans-stuff", |plain, _| codec::rans_stuff::encode(plain))
        .with_reference(adapt::limited("reference", codec::rans_stuff::reference::decode))
        .with_decoder(adapt::limited("fast", codec::rans_stuff::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", codec::rans_stuff::decode_into))
        .bound(codec::rans_stuff::bound)
        // The first word that takes a second group.
        .boundaries([3 * 1416])
        .generator(rans_stuff::generate)
        .modules(["bitstomp_codec::rans_stuff"])
}
