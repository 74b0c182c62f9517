//! What an oracle objects to, and the signature that groups objections by cause.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::failure::Failure;
use super::frame::{Frame, Owner};
use super::signature::{AFTER, OUT_OF_MEMORY, SANITIZER, stem};
use crate::base::os::{Side, signal_name};
use crate::base::text::spaced_hex;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Oracle {
    Crash,
    Memory,
    Budget,
    Agree,
    Known,
    Same,
    Size,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    Panic,
    Abort,
    Signal,
    StackOverflow,
    OutOfBounds,
    Hang,
    Heap,
    Output,
    WrongBytes,
    WrongConsumed,
    RejectsValid,
    AcceptsInvalid,
    Unstable,
    Bound,
    Size,
    Worse,
    WrongError,
    Leak,
}

impl fmt::Display for Oracle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Violation {
    pub oracle: Oracle,
    pub kind: Kind,
    /// The encoder or decoder, unless the detail alone names the cause.
    subject: Option<String>,
    detail: String,
    /// The end of the signature, with its mark.
    cause: Option<Box<str>>,
    pub message: String,
    /// A backtrace or a sanitizer's report, by lines.
    pub trace: Box<[String]>,
    /// The call did not get its whole time.
    pub is_presumed: bool,
}

impl Violation {
    /// `predicate` goes on from the subject's name.
    pub(crate) fn new(
        oracle: Oracle,
        kind: Kind,
        subject: &str,
        detail: impl Into<String>,
        predicate: impl fmt::Display,
    ) -> Self {
        Self {
            oracle,
            kind,
            subject: Some(subject.to_owned()),
            detail: detail.into(),
            cause: None,
            message: format!("`{subject}` {predicate}"),
            trace: Box::default(),
            is_presumed: false,
        }
    }

    pub(crate) fn of_failure(subject: &str, failure: &Failure) -> Self {
        let (oracle, kind, detail) = match failure {
            Failure::Panic { file, message, .. } if Owner::of(file) == Owner::StandardLibrary => {
                (Oracle::Crash, Kind::Panic, gist(message))
            }
            Failure::Panic { file, line, .. } => {
                (Oracle::Crash, Kind::Panic, format!("{}:{line}", portable(file)))
            }
            Failure::Abort { .. } => (Oracle::Crash, Kind::Abort, String::new()),
            Failure::Exit { status } => (Oracle::Crash, Kind::Abort, format!("exit-{status}")),
            Failure::Signal { number } => (Oracle::Crash, Kind::Signal, signal_name(*number)),
            Failure::StackOverflow => (Oracle::Crash, Kind::StackOverflow, String::new()),
            Failure::OutOfBounds { buffer, side: Side::Start, .. } => {
                (Oracle::Memory, Kind::OutOfBounds, format!("before-{buffer}"))
            }
            Failure::OutOfBounds { buffer, side: Side::End, .. }
            | Failure::Overclaim { buffer, .. } => {
                (Oracle::Memory, Kind::OutOfBounds, format!("past-{buffer}"))
            }
            Failure::Hang { .. } | Failure::CutShort { .. } => {
                (Oracle::Budget, Kind::Hang, String::new())
            }
            Failure::OpenOutput { .. } => (Oracle::Budget, Kind::Hang, "open-output".into()),
            Failure::Heap { .. } => (Oracle::Budget, Kind::Heap, String::new()),
            Failure::Output { .. } => (Oracle::Budget, Kind::Output, String::new()),
            Failure::OutOfMemory => (Oracle::Budget, Kind::Heap, OUT_OF_MEMORY.into()),
            Failure::Sanitizer { status, .. } => {
                let detail = status.map(|status| format!("exit-{status}"));
                (Oracle::Memory, Kind::Abort, detail.unwrap_or_default())
            }
        };
        let mut violation = Self::new(oracle, kind, subject, detail, failure);
        match failure {
            Failure::Panic { file, last_point, backtrace, .. } => {
                violation.subject.take_if(|_| Owner::of(file) != Owner::StandardLibrary);
                violation.cause = last_point.as_ref().map(|name| format!("{AFTER}{name}").into());
                violation.trace = backtrace.iter().map(Frame::to_string).collect();
            }
            Failure::Sanitizer { error, report, .. } => {
                violation.cause = Some(format!("{SANITIZER}{error}").into());
                violation.trace = report.as_slice().into();
            }
            Failure::CutShort { .. } => violation.is_presumed = true,
            _ => {}
        }
        violation
    }

    /// One shell-safe word. It leaves out the oracle, since several may see one cause.
    pub(crate) fn signature(&self) -> String {
        let parts = [Some(self.kind.to_string()), self.subject.clone(), Some(self.detail.clone())];
        let parts: Vec<String> =
            parts.into_iter().flatten().filter(|part| !part.is_empty()).collect();
        let signature = parts.join(":") + self.cause.as_deref().unwrap_or_default();
        signature.replace(|c: char| !c.is_ascii_alphanumeric() && !"_-./:".contains(c), "-")
    }

    pub(crate) fn is_twin_of(&self, other: &Self) -> bool {
        (self.kind, &self.detail, &self.cause) == (other.kind, &other.detail, &other.cause)
    }

    /// With the words of a recurrence, and the same signature.
    pub(crate) fn retold_by(&self, Self { message, trace, is_presumed, .. }: Self) -> Self {
        Self { message, trace, is_presumed, ..self.clone() }
    }

    /// Whether this shows the other again. A decoder with state may not fail twice in a row, as it
    /// must for the cause to be known.
    pub(crate) fn repeats(&self, other: &Self) -> bool {
        let (own, others) = (self.signature(), other.signature());
        own == others || own == stem(&others) || stem(&own) == others
    }
}

/// An absolute path differs between machines, so it is cut down to the crate's folder.
fn portable(file: &str) -> &str {
    let crate_end = file.rfind("/src/").or(file.rfind('/')).filter(|_| file.starts_with('/'));
    crate_end.and_then(|end| file[..end].rfind('/')).map_or(file, |slash| &file[slash + 1..])
}

/// The first words of a message, without the values in it: numbers, hex, quotes and lists.
pub(crate) fn gist(message: &str) -> String {
    const MAX_WORDS: usize = 8;
    let mut closer = None;
    let mut prose = String::new();
    for c in message.lines().next().unwrap_or_default().chars() {
        let starts_word = !prose.ends_with(char::is_alphanumeric);
        match (closer, c) {
            (Some(awaited), _) => closer = Some(awaited).filter(|awaited| *awaited != c),
            (None, '[') => closer = Some(']'),
            (None, '"' | '`') => closer = Some(c),
            (None, '\'') if starts_word => closer = Some(c),
            (None, _) => prose.push(c),
        }
    }
    let is_value = |word: &str| {
        let is_hex = word.chars().all(|c| c.is_ascii_hexdigit()) && word.len() != 3;
        // A name such as `crc32` starts with letters that no hex number has.
        is_hex || word.starts_with(|c: char| c.is_ascii_digit())
    };
    let words = prose
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !is_value(word) && !is_short_hex(word));
    words.take(MAX_WORDS).collect::<Vec<_>>().join("-").to_lowercase()
}

/// Three hex digits are a value only with a numeral among them, which spares `bad` and `add`.
fn is_short_hex(word: &str) -> bool {
    word.chars().all(|c| c.is_ascii_hexdigit()) && word.contains(|c: char| c.is_ascii_digit())
}

/// Says where two outputs first differ, with a few bytes of each.
pub(crate) fn difference(got: &[u8], wanted: &[u8]) -> String {
    let offset = got.iter().zip(wanted).take_while(|(a, b)| a == b).count();
    let excerpt = |bytes: &[u8]| match &bytes[offset..bytes.len().min(offset + 8)] {
        [] => "the end".to_owned(),
        bytes => spaced_hex(bytes),
    };
    let lengths = if got.len() == wanted.len() {
        String::new()
    } else {
        format!(" ({} bytes instead of {})", got.len(), wanted.len())
    };
    format!(
        "first difference at offset {offset}: {} instead of {}{lengths}",
        excerpt(got),
        excerpt(wanted)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gist_drops_values_and_keeps_words() {
        assert_eq!(
            gist("bad crc32: stored 0xdeadbeef, computed c0ffee12"),
            "bad-crc32-stored-computed"
        );
        assert_eq!(gist("bad magic [1f, 8b] \"GIF\" ff a7f"), "bad-magic");
        assert_eq!(gist("can't read 'x' at 12"), "can-t-read-at");
        assert_eq!(gist("BadDistance { dist: 70 }"), gist("BadDistance { dist: 9 }"));
    }

    #[test]
    fn a_signature_holds_no_path_of_the_machine() {
        let signature = |file: &str| {
            let panic = Failure::panic(file, 7, "capacity overflow");
            Violation::of_failure("fast", &panic).signature()
        };
        assert_eq!(signature("src/lib.rs"), "panic:src/lib.rs:7");
        assert_eq!(signature("/home/a b/tile/src/x/y.rs"), "panic:tile/src/x/y.rs:7");
        assert_eq!(
            signature("/rustc/0abc/library/alloc/src/raw_vec.rs"),
            "panic:fast:capacity-overflow"
        );
    }

    #[test]
    fn a_difference_names_its_offset() {
        assert_eq!(difference(b"abc", b"abd"), "first difference at offset 2: 63 instead of 64");
        assert_eq!(
            difference(b"a", b"ab"),
            "first difference at offset 1: the end instead of 62 (1 bytes instead of 2)"
        );
    }
}
