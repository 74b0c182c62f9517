//! The ways in which a generated stream departs from its format, one at a time.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::entropy) enum Flaw {
    WrongTag,
    UnsupportedVersion,
    Checksum,
    Cut,
    TrailingBytes,
    ReservedBlockKind,
    BlockLength,
    ShortBody,
    LongBody,
    LongNumber,
    OverfullTable,
    IncompleteTable,
    TablePadding,
    CodeLength,
    StreamSize,
    DataPadding,
    TableLog,
    FirstState,
    LastState,
    ReservedModel,
    ZeroRate,
    UnassignedValue,
}

impl Flaw {
    pub(super) const OF_STREAM: [Self; 5] =
        [Self::WrongTag, Self::UnsupportedVersion, Self::Checksum, Self::Cut, Self::TrailingBytes];
    pub(super) const OF_BLOCK: [Self; 4] =
        [Self::ReservedBlockKind, Self::BlockLength, Self::ShortBody, Self::LongBody];
    pub(super) const OF_TABLE: [Self; 4] =
        [Self::LongNumber, Self::OverfullTable, Self::IncompleteTable, Self::TablePadding];

    pub(in crate::entropy) fn name(self) -> &'static str {
        match self {
            Self::WrongTag => "wrong-format-tag",
            Self::UnsupportedVersion => "unsupported-version",
            Self::Checksum => "checksum-mismatch",
            Self::Cut => "truncated",
            Self::TrailingBytes => "trailing-bytes",
            Self::ReservedBlockKind => "reserved-block-kind",
            Self::BlockLength => "block-length",
            Self::ShortBody => "body-ends-too-soon",
            Self::LongBody => "body-goes-on",
            Self::LongNumber => "number-in-a-table-too-long",
            Self::OverfullTable => "table-overfull",
            Self::IncompleteTable => "table-incomplete",
            Self::TablePadding => "table-padding",
            Self::CodeLength => "code-length",
            Self::StreamSize => "stream-size",
            Self::DataPadding => "data-padding",
            Self::TableLog => "table-log",
            Self::FirstState => "first-state",
            Self::LastState => "wrong-last-state",
            Self::ReservedModel => "reserved-model",
            Self::ZeroRate => "zero-adaptation-rate",
            Self::UnassignedValue => "value-belongs-to-no-symbol",
        }
    }
}
