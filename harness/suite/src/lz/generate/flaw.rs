//! The ways in which a generated stream departs from its format, one at a time.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::lz) enum Flaw {
    Cut,
    TrailingBytes,
    UnknownMagic,
    UnsupportedVersion,
    LongNumber,
    HeaderField,
    HeaderChecksum,
    WrongBase,
    ContentChecksum,
    DistanceTooFar,
    DistanceBelowOne,
    PastWindow,
    IndexTooHigh,
    PastSize,
    MatchInMargin,
    SpareLiteral,
    MissingLiteral,
    IncompleteCode,
    OverfullCode,
    SpareLaneByte,
    EarlyMarker,
    MissingMarker,
    RangeStart,
    RangeEnd,
}

impl Flaw {
    /// As in `distance-too-far`.
    pub(super) fn name(self) -> String {
        let mut name = String::new();
        for letter in format!("{self:?}").chars() {
            if letter.is_uppercase() && !name.is_empty() {
                name.push('-');
            }
            name.push(letter.to_ascii_lowercase());
        }
        name
    }
}
