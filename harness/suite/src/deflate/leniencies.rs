//! The streams on which somebody else's decoder may give another verdict than ours.

use bitstomp::Leniency;
use bitstomp_codec::{deflate, zlib};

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
pub(super) const HEADER_CRC: Dispute = Dispute {
    name: "header-crc",
    reason: "RFC 1952 lets a decoder skip the header's CRC",
    errors: &["header CRC mismatch"],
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

/// Those that all three formats have.
pub(super) const OF_BLOCKS: [Dispute; 5] =
    [TOO_MANY_CODES, RESERVED_SYMBOL, INCOMPLETE_CODE, UNASSIGNED_CODEWORD, REPEAT_AT_START];
pub(super) const OF_GZIP: [Dispute; 4] =
    [DISTANCE_TOO_FAR, HEADER_CRC, OTHER_FORMAT, TRAILING_BYTES];

/// The most output that a predicate decodes.
const LIMIT_BYTES: usize = 64 << 20;

impl Dispute {
    fn leniency(&self) -> Leniency {
        let leniency = Leniency::new(self.name, self.reason).foreign_only();
        self.errors.iter().fold(leniency, |leniency, &error| leniency.on_error(error))
    }
}

pub(super) fn deflate() -> impl Iterator<Item = Leniency> {
    let trailing = TRAILING_BYTES.leniency().on_stream(|stream| {
        deflate::reference::decode(stream, LIMIT_BYTES)
            .is_ok_and(|out| out.consumed_bytes < stream.len())
    });
    // Only generated streams are excused: with no CRC-32 to catch it, this mistake leaks stale memory.
    let too_far = Dispute { errors: &[], ..DISTANCE_TOO_FAR }.leniency();
    OF_BLOCKS.iter().map(Dispute::leniency).chain([trailing, too_far])
}

pub(super) fn zlib() -> impl Iterator<Item = Leniency> {
    let decode = |stream: &[u8]| zlib::reference::decode(stream, LIMIT_BYTES);
    let trailing = TRAILING_BYTES
        .leniency()
        .on_stream(move |stream| decode(stream).is_ok_and(|out| out.consumed_bytes < stream.len()));
    let window = UNDERSTATED_WINDOW.leniency().on_stream(move |stream| {
        decode(stream).is_ok_and(|out| {
            let window_bytes = 256 << (stream[0] >> 4);
            window_bytes < out.bytes.len().min(32_768)
        })
    });
    OF_BLOCKS.iter().map(Dispute::leniency).chain([trailing, window])
}

pub(super) fn gzip() -> impl Iterator<Item = Leniency> {
    OF_BLOCKS.iter().chain(&OF_GZIP).map(Dispute::leniency)
}
