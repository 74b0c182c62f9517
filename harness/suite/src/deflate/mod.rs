//! The `deflate`, `zlib` and `gzip` targets.

mod generate;
mod leniencies;
mod members;
#[cfg(test)]
mod tests;

use bitstomp::{Decoded, Decoder, Step, Target};
use bitstomp_codec::__private::inflate_portable;
use bitstomp_codec::deflate::{Corruption, Inflater};
use bitstomp_codec::{Error, deflate, gzip, zlib};

use crate::adapt;

/// The longest match, the window, and the largest stored block.
const BOUNDARIES_BYTES: [usize; 3] = [258, 32_768, 65_535];
/// The streaming decoder drives the fast one, and has no points of its own.
const INFLATE_MODULES: [&str; 2] =
    ["bitstomp_codec::deflate::reference", "bitstomp_codec::deflate::fast"];
const MAX_REUSED_OUTPUT_BYTES: usize = 16 << 20;

pub(crate) fn deflate() -> Target {
    let target = adapt::encoding("deflate", deflate::encode)
        .with_reference(adapt::limited("reference", deflate::reference::decode))
        .with_decoder(adapt::limited("fast", deflate::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", deflate::decode_into))
        .with_decoder(adapt::limited("portable", inflate_portable).same_errors())
        .with_decoder(Decoder::streaming("streaming", Inflater::new, |inflater, input, out, _| {
            step(inflater, input, out)
        }))
        .with_decoder(Decoder::reusable("reused", Inflater::new, decode_again))
        .generator(generate::deflate)
        .bound(deflate::bound)
        .never_worse_than("best", "default", adapt::tolerance_bytes)
        .boundaries(BOUNDARIES_BYTES)
        .modules(INFLATE_MODULES);
    leniencies::deflate().fold(target, Target::leniency)
}

pub(crate) fn zlib() -> Target {
    let target = adapt::encoding("zlib", zlib::encode)
        .with_reference(adapt::limited("reference", zlib::reference::decode))
        .with_decoder(adapt::limited("fast", zlib::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", zlib::decode_into))
        .generator(generate::zlib)
        .bound(zlib::bound)
        .boundaries(BOUNDARIES_BYTES)
        .modules(INFLATE_MODULES)
        .modules(["bitstomp_codec::zlib"]);
    leniencies::zlib().fold(target, Target::leniency)
}

pub(crate) fn gzip() -> Target {
    let target = adapt::encoding("gzip", gzip::encode)
        .with_reference(adapt::limited("reference", gzip::reference::decode))
        .with_decoder(adapt::limited("fast", gzip::decode).same_errors())
        .with_decoder(adapt::buffered("fast-buffer", gzip::decode_into))
        .generator(generate::gzip)
        .bound(gzip::bound)
        .boundaries(BOUNDARIES_BYTES)
        .modules(INFLATE_MODULES)
        .modules(["bitstomp_codec::gzip"]);
    leniencies::gzip().fold(target, Target::leniency)
}

fn step(inflater: &mut Inflater, input: &[u8], out: &mut [u8]) -> Result<Step, Error<Corruption>> {
    let progress = inflater.step(input, out)?;
    let report = if progress.is_done { Step::done } else { Step::more };
    Ok(report(progress.written_bytes, progress.consumed_bytes))
}

fn decode_again(inflater: &mut Inflater, stream: &[u8]) -> Result<Decoded, Error<Corruption>> {
    inflater.reset();
    let (mut bytes, mut consumed_bytes, mut piece) = (Vec::new(), 0, [0; 4096]);
    loop {
        let progress = inflater.step(&stream[consumed_bytes..], &mut piece)?;
        if bytes.len() + progress.written_bytes > MAX_REUSED_OUTPUT_BYTES {
            return Err(Error::OverLimit { limit_bytes: MAX_REUSED_OUTPUT_BYTES });
        }
        bytes.extend_from_slice(&piece[..progress.written_bytes]);
        consumed_bytes += progress.consumed_bytes;
        if progress.is_done {
            return Ok(Decoded::new(bytes, consumed_bytes));
        }
        if progress.consumed_bytes + progress.written_bytes == 0 {
            return Err(Error::Truncated);
        }
    }
}
