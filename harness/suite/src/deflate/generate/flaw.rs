//! The one thing that a generated stream may have wrong with it.

use bitstomp::{Choices, Generated};

use crate::deflate::leniencies;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Deflate,
    Zlib,
    Gzip,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alphabet {
    CodeLength,
    Litlen,
    Distance,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flaw {
    Truncated,
    TrailingBytes,
    NoFinalBlock,
    ReservedBlockType,
    StoredLength,
    TooManyCodes(Alphabet),
    Oversubscribed(Alphabet),
    Incomplete(Alphabet),
    RepeatAtStart,
    OverlongRun,
    MissingEndCode,
    UnassignedCodeword,
    ReservedSymbol(Alphabet),
    DistanceTooFar,
    Method,
    HeaderCheck,
    OversizedWindow,
    UnderstatedWindow,
    PresetDictionary,
    Adler32,
    Magic,
    OldMagic,
    ReservedFlag,
    HeaderCrc,
    Crc32,
    Size,
}

use Alphabet::{CodeLength, Distance, Litlen};

const OF_ANY_FORMAT: [Flaw; 19] = [
    Flaw::Truncated,
    Flaw::TrailingBytes,
    Flaw::ReservedBlockType,
    Flaw::StoredLength,
    Flaw::TooManyCodes(Litlen),
    Flaw::TooManyCodes(Distance),
    Flaw::Oversubscribed(CodeLength),
    Flaw::Oversubscribed(Litlen),
    Flaw::Oversubscribed(Distance),
    Flaw::Incomplete(CodeLength),
    Flaw::Incomplete(Litlen),
    Flaw::Incomplete(Distance),
    Flaw::RepeatAtStart,
    Flaw::OverlongRun,
    Flaw::MissingEndCode,
    Flaw::UnassignedCodeword,
    Flaw::ReservedSymbol(Litlen),
    Flaw::ReservedSymbol(Distance),
    Flaw::DistanceTooFar,
];
const OF_DEFLATE: [Flaw; 1] = [Flaw::NoFinalBlock];
const OF_ZLIB: [Flaw; 6] = [
    Flaw::Method,
    Flaw::HeaderCheck,
    Flaw::OversizedWindow,
    Flaw::UnderstatedWindow,
    Flaw::PresetDictionary,
    Flaw::Adler32,
];
const OF_GZIP: [Flaw; 7] = [
    Flaw::Magic,
    Flaw::OldMagic,
    Flaw::Method,
    Flaw::ReservedFlag,
    Flaw::HeaderCrc,
    Flaw::Crc32,
    Flaw::Size,
];

enum Verdict {
    Invalid(&'static str),
    Disputed(leniencies::Dispute),
}

impl Flaw {
    /// A violation for a quarter of the streams, and a dispute for one in sixteen.
    pub(super) fn choose(choices: &mut Choices, format: Format) -> Option<Self> {
        let own: &[Self] = match format {
            Format::Deflate => &OF_DEFLATE,
            Format::Zlib => &OF_ZLIB,
            Format::Gzip => &OF_GZIP,
        };
        let is_invalid = |flaw: &Self| matches!(flaw.verdict(format), Verdict::Invalid(_));
        let (invalid, disputed): (Vec<_>, Vec<_>) =
            OF_ANY_FORMAT.iter().chain(own).copied().partition(is_invalid);
        match choices.range(1..=16) {
            1..=4 => Some(choices.pick(&invalid)),
            5 => Some(choices.pick(&disputed)),
            _ => None,
        }
    }

    pub(super) fn claim(self, stream: Vec<u8>, format: Format) -> Generated {
        match self.verdict(format) {
            Verdict::Invalid(violation) => Generated::invalid(stream, violation),
            Verdict::Disputed(dispute) => Generated::disputed(stream, dispute.name),
        }
    }

    fn verdict(self, format: Format) -> Verdict {
        use Verdict::{Disputed, Invalid};
        match self {
            Self::Truncated => Invalid("truncated"),
            Self::NoFinalBlock => Invalid("no-final-block"),
            Self::ReservedBlockType => Invalid("reserved-block-type"),
            Self::StoredLength => Invalid("stored-length-mismatch"),
            Self::Oversubscribed(CodeLength) => Invalid("oversubscribed-code-length-code"),
            Self::Oversubscribed(Litlen) => Invalid("oversubscribed-literal-length-code"),
            Self::Oversubscribed(Distance) => Invalid("oversubscribed-distance-code"),
            Self::OverlongRun => Invalid("overlong-run"),
            Self::MissingEndCode => Invalid("missing-end-of-block-code"),
            Self::DistanceTooFar if format == Format::Zlib => Invalid("distance-too-far"),
            Self::DistanceTooFar => Disputed(leniencies::DISTANCE_TOO_FAR),
            Self::Method => Invalid("unknown-compression-method"),
            Self::HeaderCheck => Invalid("header-check-fails"),
            Self::OversizedWindow => Invalid("oversized-window"),
            Self::PresetDictionary => Invalid("preset-dictionary"),
            Self::Adler32 => Invalid("adler-32-mismatch"),
            Self::Magic => Invalid("wrong-magic"),
            Self::ReservedFlag => Invalid("reserved-header-flags"),
            Self::HeaderCrc => Invalid("header-crc-mismatch"),
            Self::Crc32 => Invalid("crc-32-mismatch"),
            Self::Size => Invalid("size-mismatch"),
            Self::TrailingBytes => Disputed(leniencies::TRAILING_BYTES),
            Self::TooManyCodes(_) => Disputed(leniencies::TOO_MANY_CODES),
            Self::Incomplete(_) => Disputed(leniencies::INCOMPLETE_CODE),
            Self::RepeatAtStart => Disputed(leniencies::REPEAT_AT_START),
            Self::UnassignedCodeword => Disputed(leniencies::UNASSIGNED_CODEWORD),
            Self::ReservedSymbol(_) => Disputed(leniencies::RESERVED_SYMBOL),
            Self::UnderstatedWindow => Disputed(leniencies::UNDERSTATED_WINDOW),
            Self::OldMagic => Disputed(leniencies::OTHER_FORMAT),
        }
    }
}
