//! The streams on which somebody else's decoder may give another verdict than ours.

use bitstomp::Leniency;
use bitstomp_codec::__private::{Survey, survey};
use bitstomp_codec::{deflate, gzip, zlib};

use super::members::members;
use crate::adapt::PREDICATE_LIMIT_BYTES;

/// A rule on which respected decoders differ.
pub(super) struct Dispute {
    pub(super) name: &'static str,
    reason: &'static str,
    /// Parts of the errors with which our decoders reject such a stream.
    pub(super) errors: &'static [&'static str],
}

pub(super) const TOO_MANY_CODES: Dispute = Dispute {
    name: "too-many-codes",
    reason: "RFC 1951 lets a block declare 32 distance codes, and HLIT has room for 288; zlib allows 30 and 286",
    errors: &["too many literal/length codes", "too many distance codes"],
};
pub(super) const RESERVED_SYMBOL: Dispute = Dispute {
    name: "reserved-symbol",
    reason: "the fixed codes have four symbols with no meaning, and some decoders give them one",
    errors: &["reserved literal/length symbol", "reserved distance symbol"],
};
pub(super) const INCOMPLETE_CODE: Dispute = Dispute {
    name: "incomplete-code",
    reason: "RFC 1951 does not say whether a code may leave codewords unused",
    errors: &[
        "incomplete code-length code",
        "incomplete literal/length code",
        "incomplete distance code",
    ],
};
pub(super) const UNASSIGNED_CODEWORD: Dispute = Dispute {
    name: "unassigned-codeword",
    reason: "some decoders fill the unused part of an empty or one-symbol code with a symbol",
    errors: &["unassigned literal/length codeword", "unassigned distance codeword"],
};
pub(super) const REPEAT_AT_START: Dispute = Dispute {
    name: "repeat-at-start",
    reason: "the gzip program takes the code length before the first to be zero",
    errors: &["repeat with no previous code length"],
};
pub(super) const DISTANCE_TOO_FAR: Dispute = Dispute {
    name: "distance-too-far",
    reason: "the gzip program copies whatever its window holds, and leaves the verdict to the CRC-32",
    errors: &["distance too far back"],
};
pub(super) const OTHER_FORMAT: Dispute = Dispute {
    name: "other-format",
    reason: "the gzip program also reads gzip 0.5, compress, pack, LZH and zip files",
    // The second bytes of the first four, and the first byte of a zip file.
    errors: &[
        "magic byte 158",
        "magic byte 157",
        "magic byte 30",
        "magic byte 160",
        "magic byte 80",
    ],
};
pub(super) const TRAILING_BYTES: Dispute = Dispute {
    name: "trailing-bytes",
    reason: "decoders ignore, report or reject what follows the stream",
    errors: &["trailing bytes at offset"],
};
pub(super) const UNDERSTATED_WINDOW: Dispute = Dispute {
    name: "understated-window",
    reason: "a decoder that sizes its window from the header cannot follow a longer distance",
    errors: &[],
};
pub(super) const LONG_258: Dispute = Dispute {
    name: "long-258",
    reason: "RFC 1951 ends the range of symbol 284 at 257, though its extra bits reach 258",
    errors: &[],
};
pub(super) const LONE_END_CODE: Dispute = Dispute {
    name: "lone-end-code",
    reason: "RFC 1951 grants a code of one codeword only to distances",
    errors: &[],
};

/// Those that all three formats have.
pub(super) const OF_BLOCKS: [Dispute; 5] =
    [TOO_MANY_CODES, RESERVED_SYMBOL, INCOMPLETE_CODE, UNASSIGNED_CODEWORD, REPEAT_AT_START];
pub(super) const OF_GZIP: [Dispute; 3] = [DISTANCE_TOO_FAR, OTHER_FORMAT, TRAILING_BYTES];

impl Dispute {
    fn leniency(&self) -> Leniency {
        let leniency = Leniency::new(self.name, self.reason).foreign_only();
        self.errors.iter().fold(leniency, |leniency, &error| leniency.on_error(error))
    }
}

/// `surveys` gives one for each raw stream within a stream that we accept, and otherwise none.
fn of_blocks(surveys: fn(&[u8]) -> Vec<Survey>) -> impl Iterator<Item = Leniency> {
    let shown_by = |dispute: Dispute, shows: fn(&Survey) -> bool| {
        dispute.leniency().on_stream(move |stream| surveys(stream).iter().any(shows))
    };
    OF_BLOCKS.iter().map(Dispute::leniency).chain([
        shown_by(LONG_258, |survey| survey.has_long_258),
        shown_by(LONE_END_CODE, |survey| survey.has_lone_end_code),
    ])
}

fn raw_survey(stream: &[u8]) -> Option<Survey> {
    survey(stream, PREDICATE_LIMIT_BYTES).ok().map(|(survey, _)| survey)
}

fn zlib_survey(stream: &[u8]) -> Option<Survey> {
    zlib::reference::decode(stream, PREDICATE_LIMIT_BYTES).ok()?;
    raw_survey(&stream[2..])
}

fn gzip_surveys(file: &[u8]) -> Vec<Survey> {
    let decoded = gzip::reference::decode(file, PREDICATE_LIMIT_BYTES);
    decoded.map_or(Vec::new(), |_| members(file).map(|member| member.survey).collect())
}

pub(super) fn understates_window(stream: &[u8]) -> bool {
    zlib_survey(stream).is_some_and(|survey| survey.farthest_bytes > 256 << (stream[0] >> 4))
}

pub(super) fn deflate() -> impl Iterator<Item = Leniency> {
    let trailing = TRAILING_BYTES.leniency().on_stream(|stream| {
        deflate::reference::decode(stream, PREDICATE_LIMIT_BYTES)
            .is_ok_and(|out| out.consumed_bytes < stream.len())
    });
    // Only generated streams are excused: with no CRC-32 to catch it, this mistake leaks stale memory.
    let too_far = Dispute { errors: &[], ..DISTANCE_TOO_FAR }.leniency();
    of_blocks(|stream| Vec::from_iter(raw_survey(stream))).chain([trailing, too_far])
}

/// No check is optional: RFC 1950, 2.3, demands those of the header and of the Adler-32.
pub(super) fn zlib() -> impl Iterator<Item = Leniency> {
    let trailing = TRAILING_BYTES.leniency().on_stream(|stream| {
        zlib::reference::decode(stream, PREDICATE_LIMIT_BYTES)
            .is_ok_and(|out| out.consumed_bytes < stream.len())
    });
    let window = UNDERSTATED_WINDOW.leniency().on_stream(understates_window);
    of_blocks(|stream| Vec::from_iter(zlib_survey(stream))).chain([trailing, window])
}

pub(super) fn gzip() -> impl Iterator<Item = Leniency> {
    // RFC 1952, 2.3.1.2.
    let optional = |name, what| {
        let reason = format!("RFC 1952 lets a decoder skip {what}");
        Leniency::new(name, reason).foreign_only().optional_check()
    };
    of_blocks(gzip_surveys).chain(OF_GZIP.iter().map(Dispute::leniency)).chain([
        optional("header-crc", "the header's CRC").on_error("header CRC mismatch"),
        optional("trailer-crc", "the trailer's CRC-32").on_error("CRC-32 mismatch"),
        optional("trailer-size", "the trailer's size").on_error("size mismatch"),
        optional("cut-trailer", "the trailer, and so miss that it is cut short")
            .on_stream(|file| members(file).any(|member| member.is_trailer_cut)),
    ])
}
