//! Streams from random choices, written without the codec's encoders.

mod flaw;
mod lzh;
mod lzh_code;
mod lzma;
mod lznib;
mod patch;
mod pieces;
mod range;
mod rolz;

use bitstomp::{Choices, Generated};
pub(super) use flaw::Flaw;
pub(super) use lzh::LZH;
pub(super) use lzma::LZMA;
pub(super) use lznib::LZNIB;
pub(super) use patch::PATCH;
pub(super) use rolz::ROLZ;

use super::leniencies::{PAST_DICTIONARY, TRAILING_BYTES};

/// A stream, and what it decodes to if it has no flaw.
struct Written {
    stream: Vec<u8>,
    plain: Vec<u8>,
    /// The leniency under which another decoder may refuse it even then.
    dispute: Option<&'static str>,
}

enum Origin {
    /// The format starts with the header that all of ours share.
    Ours,
    /// Other people's decoders read the format.
    Public,
}

pub(super) struct Generator {
    /// Leaves a cut and trailing bytes to the caller.
    write: fn(&mut Choices, Option<Flaw>) -> Written,
    /// Beyond those of its origin.
    own_flaws: &'static [Flaw],
    origin: Origin,
}

impl Generator {
    pub(super) fn flaws(&self) -> Vec<Flaw> {
        use Flaw::*;
        let of_header: &[Flaw] = match self.origin {
            Origin::Ours => &[UnknownMagic, UnsupportedVersion, LongNumber, HeaderField],
            Origin::Public => &[HeaderField],
        };
        [&[Cut, TrailingBytes], of_header, self.own_flaws].concat()
    }

    pub(super) fn stream(&self, choices: &mut Choices) -> Generated {
        let flaw = choices.one_in(4).then(|| choices.pick(&self.flaws()));
        self.stream_with(choices, flaw)
    }

    pub(super) fn stream_with(&self, choices: &mut Choices, flaw: Option<Flaw>) -> Generated {
        let Written { mut stream, plain, dispute } = (self.write)(choices, flaw);
        let Some(flaw) = flaw else {
            return match dispute {
                Some(leniency) => Generated::disputed(stream, leniency),
                None => Generated::valid(stream, plain),
            };
        };
        if flaw == Flaw::Cut {
            stream.truncate(stream.len() - choices.edgy(1..=stream.len()));
        } else if flaw == Flaw::TrailingBytes {
            let len_bytes = choices.edgy(1..=12);
            stream.extend(if choices.one_in(2) {
                vec![0; len_bytes]
            } else {
                choices.bytes(len_bytes)
            });
        }
        match (&self.origin, flaw) {
            (Origin::Public, Flaw::TrailingBytes) => Generated::disputed(stream, TRAILING_BYTES),
            (Origin::Public, Flaw::PastWindow) => Generated::disputed(stream, PAST_DICTIONARY),
            _ => Generated::invalid(stream, flaw.name()),
        }
    }
}
