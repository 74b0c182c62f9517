//! The `known` and `agree` oracles: a decoder gives the verdict, bytes and consumed length that
//! the stream's maker, or else the reference, gives.

mod leniency;

use super::{CHECKS, Check, Trial};
use crate::base::digest::Digest;
use crate::base::files;
use crate::base::registry::register;
use crate::model::case::Expect;
use crate::model::judged::Verdict;
use crate::model::outcome::Outcome;
use crate::model::target::{Decoded, Decoder, DecoderId, Target};
use crate::model::violation::{Kind, Oracle, Violation, difference, gist};
use leniency::Answer;

register!(CHECKS, static CHECK: Check = Check { order: 1, judge };);

fn judge(Trial { executor, id, stream, run, expected, .. }: &mut Trial) -> Option<Verdict> {
    let violation = expected.check(&executor.target.decoders[id.0], &run.outcome)?;
    let answer = Answer { id: *id, stream: stream.bytes, outcome: &run.outcome };
    Some(answer.verdict(executor, expected, violation))
}

/// What is held to be right for one stream.
pub(super) struct Expected<'a> {
    pub expect: &'a Expect,
    /// With its name.
    reference: Option<(&'a str, Result<Decoded, String>)>,
    /// An output that has the expected hash, so that others can be compared byte by byte.
    proven: Option<Vec<u8>>,
}

impl<'a> Expected<'a> {
    pub(super) fn new(expect: &'a Expect) -> Self {
        Self { expect, reference: None, proven: None }
    }

    pub(super) fn plain_bytes(&self) -> usize {
        match self.expect {
            Expect::Plain(plain) => plain.len(),
            Expect::PlainDigest { len_bytes, .. } => {
                len_bytes.unwrap_or(0).min(files::MAX_INPUT_BYTES) as usize
            }
            _ => 0,
        }
    }

    pub(super) fn is_known_valid(&self) -> bool {
        matches!(self.expect, Expect::Plain(_) | Expect::PlainDigest { .. })
    }

    pub(super) fn reference_error(&self) -> Option<&str> {
        self.reference.as_ref()?.1.as_ref().err().map(String::as_str)
    }

    pub(super) fn learn(&mut self, target: &'a Target, id: DecoderId, outcome: Outcome) {
        let result = match outcome {
            Outcome::Accepted(decoded) => Ok(decoded),
            Outcome::Rejected(error) => Err(error),
            Outcome::Failed(_) | Outcome::Skipped => return,
        };
        if let (Expect::PlainDigest { digest, .. }, Ok(decoded), None) =
            (self.expect, &result, &self.proven)
        {
            self.proven = (Digest::of(&decoded.bytes) == *digest).then(|| decoded.bytes.clone());
        }
        if target.reference_id() == Some(id) {
            self.reference = Some((&target.decoders[id.0].name, result));
        }
    }

    pub(super) fn check(&self, decoder: &Decoder, outcome: &Outcome) -> Option<Violation> {
        let name = &decoder.name;
        match outcome {
            Outcome::Accepted(decoded) => self.check_acceptance(name, decoded),
            Outcome::Rejected(error) => {
                self.check_rejection(name, error).or_else(|| self.check_error(decoder, error))
            }
            Outcome::Failed(_) | Outcome::Skipped => None,
        }
    }

    fn check_rejection(&self, name: &str, error: &str) -> Option<Violation> {
        let (oracle, stream) = match (self.expect, &self.reference) {
            _ if self.is_known_valid() => (Oracle::Known, "a valid stream".to_owned()),
            (Expect::Nothing | Expect::Dispute { .. }, Some((reference, Ok(_)))) => {
                (Oracle::Agree, format!("a stream that `{reference}` accepts"))
            }
            _ => return None,
        };
        Some(Violation::new(
            oracle,
            Kind::RejectsValid,
            name,
            gist(error),
            format_args!("rejects {stream}: {error}"),
        ))
    }

    fn check_error(&self, decoder: &Decoder, error: &str) -> Option<Violation> {
        let (reference, Err(wanted)) = self.reference.as_ref()? else { return None };
        let predicate = format_args!("says \"{error}\", where `{reference}` says \"{wanted}\"");
        (decoder.has_same_errors && error != wanted).then(|| {
            Violation::new(Oracle::Agree, Kind::WrongError, &decoder.name, gist(wanted), predicate)
        })
    }

    fn check_acceptance(&self, name: &str, decoded: &Decoded) -> Option<Violation> {
        let accepts = |oracle, reason: &str, stream: String| {
            Some(Violation::new(
                oracle,
                Kind::AcceptsInvalid,
                name,
                gist(reason),
                format_args!("accepts {stream}: {reason}"),
            ))
        };
        match (self.expect, &self.reference) {
            _ if self.is_known_valid() => self
                .check_known_bytes(name, &decoded.bytes)
                .or_else(|| self.check_consumed(name, decoded)),
            (_, Some((reference, Err(error)))) => {
                accepts(Oracle::Agree, error, format!("a stream that `{reference}` rejects"))
            }
            (Expect::Rejection { violation }, _) => {
                accepts(Oracle::Known, violation, "an invalid stream".into())
            }
            (_, Some((reference, Ok(wanted)))) if wanted.bytes != decoded.bytes => {
                let predicate = format!(
                    "decodes other bytes than `{reference}`; {}",
                    difference(&decoded.bytes, &wanted.bytes)
                );
                Some(Violation::new(Oracle::Agree, Kind::WrongBytes, name, "", predicate))
            }
            _ => self.check_consumed(name, decoded),
        }
    }

    fn check_known_bytes(&self, name: &str, bytes: &[u8]) -> Option<Violation> {
        let by_bytes = |plain: &[u8]| (plain != bytes).then(|| difference(bytes, plain));
        let how = match (self.expect, &self.proven) {
            (Expect::Plain(plain), _) => by_bytes(plain),
            (_, Some(plain)) => by_bytes(plain),
            (Expect::PlainDigest { digest, .. }, None) => (Digest::of(bytes) != *digest)
                .then(|| format!("its {} bytes do not have the SHA-256 {digest}", bytes.len())),
            _ => None,
        }?;
        Some(Violation::new(
            Oracle::Known,
            Kind::WrongBytes,
            name,
            "",
            format_args!("decodes a valid stream wrongly; {how}"),
        ))
    }

    fn check_consumed(&self, name: &str, decoded: &Decoded) -> Option<Violation> {
        let (reference, wanted) = self.reference.as_ref()?;
        let (got, wanted) = (decoded.consumed_bytes?, wanted.as_ref().ok()?.consumed_bytes?);
        let predicate = format_args!("consumes {got} bytes, where `{reference}` consumes {wanted}");
        (got != wanted)
            .then(|| Violation::new(Oracle::Agree, Kind::WrongConsumed, name, "", predicate))
    }
}
