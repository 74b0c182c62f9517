//! Stream generators. They share nothing with the encoder or the decoders.

mod bits;
mod blocks;
mod codes;
mod dynamic;
mod flaw;
mod gzip;
mod tokens;
mod zlib;

use bitstomp::{Choices, Generated};

use super::leniencies::Dispute;
use flaw::{Flaw, Format};

/// A stream, and what it decodes to if any flaw is overlooked.
#[derive(Default)]
struct Sample {
    stream: Vec<u8>,
    plain: Vec<u8>,
    /// A spelling that we read, and another decoder may refuse.
    dispute: Option<Dispute>,
}

pub(super) fn deflate(choices: &mut Choices) -> Generated {
    generate(choices, Format::Deflate, |choices, flaw| blocks::write(choices, flaw).0)
}

pub(super) fn zlib(choices: &mut Choices) -> Generated {
    generate(choices, Format::Zlib, zlib::write)
}

pub(super) fn gzip(choices: &mut Choices) -> Generated {
    generate(choices, Format::Gzip, gzip::write)
}

fn generate(
    choices: &mut Choices,
    format: Format,
    write: fn(&mut Choices, Option<Flaw>) -> Sample,
) -> Generated {
    let flaw = Flaw::choose(choices, format);
    let Sample { mut stream, plain, dispute } = write(choices, flaw);
    match flaw {
        // A gzip file cut between members is valid, so its writer makes the cut.
        Some(Flaw::Truncated) if format != Format::Gzip => {
            stream.truncate(choices.edgy(0..=stream.len() - 1));
        }
        Some(Flaw::TrailingBytes) => stream.extend(trailing_bytes(choices)),
        _ => {}
    }
    match (flaw, dispute) {
        (Some(flaw), _) => flaw.claim(stream, format),
        (None, Some(dispute)) => Generated::disputed(stream, dispute.name),
        (None, None) => Generated::valid(stream, plain),
    }
}

/// Padding or garbage, which never starts like a gzip member.
fn trailing_bytes(choices: &mut Choices) -> Vec<u8> {
    let len = choices.edgy(1..=40);
    let mut bytes = if choices.one_in(2) { vec![0; len] } else { choices.bytes(len) };
    bytes[0] &= !1;
    bytes
}

/// `value`, with one bit flipped if `flaw` is `this`.
fn spoil(
    choices: &mut Choices,
    flaw: Option<Flaw>,
    this: Flaw,
    value: u32,
    width_bits: usize,
) -> u32 {
    if flaw == Some(this) { value ^ 1 << choices.range(0..=width_bits - 1) } else { value }
}
