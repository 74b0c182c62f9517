//! Declared kinds of stream on which decoders may differ.

/// A kind of stream that one decoder may accept and another reject.
///
/// It excuses a difference in verdict when any one of its conditions holds, or when the generator
/// marked the stream as [disputed](crate::Generated::disputed) under its name. It never excuses
/// different bytes, a crash, or a result that depends on buffers. Reports count each use.
#[must_use]
pub struct Leniency {
    pub(crate) name: String,
    pub(crate) reason: String,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) is_foreign_only: bool,
    pub(crate) is_optional_check: bool,
}

type Predicate = dyn Fn(&[u8]) -> bool;

pub(crate) enum Condition {
    Error(String),
    Point(String),
    Stream(Box<Predicate>),
}

impl Leniency {
    /// Starts a leniency. The reason appears in reports.
    pub fn new(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            reason: reason.into(),
            conditions: Vec::new(),
            is_foreign_only: false,
            is_optional_check: false,
        }
    }

    /// Applies when the error of the side that rejects contains `text`.
    pub fn on_error(mut self, text: impl Into<String>) -> Self {
        self.conditions.push(Condition::Error(text.into()));
        self
    }

    /// Applies when the reference accepts the stream and reads the point of this name in it: a
    /// valid feature that the format makes optional.
    pub fn on_point(mut self, name: impl Into<String>) -> Self {
        self.conditions.push(Condition::Point(name.into()));
        self
    }

    /// Applies to the streams that `matches` picks.
    pub fn on_stream(mut self, matches: impl Fn(&[u8]) -> bool + 'static) -> Self {
        self.conditions.push(Condition::Stream(Box::new(matches)));
        self
    }

    /// Applies only to a program given with `--decoder`. The target's own decoders must still agree.
    pub fn foreign_only(mut self) -> Self {
        self.is_foreign_only = true;
        self
    }

    /// Makes this a check that the specification lets a decoder skip, and `--strict` does not.
    ///
    /// It excuses only accepting a stream. The decoder must still agree with what the reference
    /// makes of that stream when every `checksum!` passes.
    pub fn optional_check(mut self) -> Self {
        self.is_optional_check = true;
        self
    }
}
