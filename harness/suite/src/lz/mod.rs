//! The targets `lzma`, `lznib`, `lzh`, `rolz` and `patch`.

mod generate;
mod leniencies;
#[cfg(test)]
mod tests;

use std::convert::Infallible;

use bitstomp::{Context, Decoder, Target, Written};
use bitstomp_codec::{self as codec, lzh, lzma, lznib, patch, rolz};

use crate::adapt;

/// Our own formats start alike.
const HEADER_MODULE: &str = "bitstomp_codec::lz::header";
/// A copy of this length ends the search for a longer one.
const NICE_LEN: usize = 128;

pub(crate) fn lzma() -> Target {
    let other_layout = lzma::Options::new().dictionary(4096).end_marker(true).properties(0, 2, 0);
    let other_layout = other_layout.expect("these properties are defined");
    let target = adapt::encoding("lzma", lzma::encode)
        .encoder("marker", move |plain| other_layout.encode(plain, codec::Level::Default))
        .with_reference(adapt::limited("reference", lzma::reference::decode))
        .with_decoder(adapt::limited("fast", lzma::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", lzma::decode_into))
        .generator(|choices| generate::LZMA.stream(choices))
        .never_worse_than("best", "default", adapt::tolerance_bytes)
        // A literal and the longest match.
        .boundaries([NICE_LEN, 274])
        .modules(["bitstomp_codec::lzma"]);
    leniencies::lzma().fold(target, Target::leniency)
}

pub(crate) fn lznib() -> Target {
    adapt::encoding("lznib", lznib::encode)
        .with_reference(adapt::limited("reference", lznib::reference::decode))
        .with_decoder(adapt::limited("fast", lznib::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", lznib::decode_into))
        .generator(|choices| generate::LZNIB.stream(choices))
        .bound(lznib::bound)
        .never_worse_than("best", "default", adapt::tolerance_bytes)
        // The third tier of a run's length starts at 271 to 285.
        .boundaries([NICE_LEN, 271, 285])
        .modules(["bitstomp_codec::lznib", HEADER_MODULE])
}

pub(crate) fn lzh() -> Target {
    adapt::encoding("lzh", lzh::encode)
        .with_reference(adapt::limited("reference", lzh::reference::decode))
        .with_decoder(adapt::limited("fast", lzh::decode))
        .with_decoder(adapt::buffered("fast-buffer", lzh::decode_into))
        .generator(|choices| generate::LZH.stream(choices))
        .bound(lzh::bound)
        .never_worse_than("best", "default", adapt::tolerance_bytes)
        .boundaries([NICE_LEN, 1 << 17])
        .modules(["bitstomp_codec::lzh", HEADER_MODULE])
}

pub(crate) fn rolz() -> Target {
    adapt::encoding("rolz", rolz::encode)
        .with_reference(adapt::limited("reference", rolz::reference::decode))
        .with_decoder(adapt::limited("fast", rolz::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", rolz::decode_into))
        .generator(|choices| generate::ROLZ.stream(choices))
        .never_worse_than("best", "default", adapt::tolerance_bytes)
        .modules(["bitstomp_codec::rolz", HEADER_MODULE])
}

pub(crate) fn patch() -> Target {
    type Decode =
        fn(&[u8], &[u8], usize) -> Result<codec::Decoded, codec::Error<patch::Corruption>>;
    let limited = |name, decode: Decode| {
        Decoder::with_context(name, move |stream, context: &Context| {
            decode(stream, context.base(), context.output_limit())
                .map(|decoded| adapt::result(decoded, stream))
        })
    };
    let buffered = Decoder::buffer_with_context("fast-buffer", |stream, out, context| {
        patch::decode_into(stream, context.base(), out)
            .map(|extent| Written::new(extent.written_bytes, extent.consumed_bytes))
    });
    let encoding = adapt::LEVELS.into_iter().fold(Target::new("patch"), |target, (name, level)| {
        target.context_encoder(name, move |plain, context| {
            Ok::<_, Infallible>(patch::encode(plain, context.base(), level))
        })
    });
    encoding
        .sample_base()
        .with_reference(limited("reference", patch::reference::decode))
        .with_decoder(limited("fast", patch::decode).same_errors())
        .with_decoder(buffered)
        .generator(|choices| generate::PATCH.stream(choices))
        .never_worse_than("best", "default", adapt::tolerance_bytes)
        .modules(["bitstomp_codec::patch", HEADER_MODULE])
}
